import { HeadwaterError } from '../../../errors.js';
import { decompress } from '../../../files/compression/decompress.js';
import type { Codec } from './codec.js';

export function bunzipFor(path: string, signal: AbortSignal): Codec {
  return async (stored, limit) => {
    const outputs: Buffer[] = [];
    let total = 0;
    try {
      for await (const output of decompress('bzip2', [stored], path, signal)) {
        total += output.length;
        if (total > limit) return undefined;
        outputs.push(output);
      }
    } catch (cause) {
      // Its message is about a whole bzip2 file.
      const isDamage = cause instanceof HeadwaterError && cause.code === 'DAMAGED_FILE';
      throw isDamage ? new Error('its bzip2 data is cut short or corrupt', { cause }) : cause;
    }
    return outputs.length === 1 ? outputs[0] : Buffer.concat(outputs);
  };
}
