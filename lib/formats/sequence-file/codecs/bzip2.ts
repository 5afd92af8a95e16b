import { HeadwaterError } from '../../../errors.js';
import { decompress } from '../../../files/compression/decompress.js';
import { Malformed } from '../faults.js';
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
      if (!(cause instanceof HeadwaterError)) throw cause;
      if (cause.code === 'UNSUPPORTED_INPUT') {
        throw new Malformed(
          'it has a randomised bzip2 block, an obsolete form that Hadoop writes for very repetitive data. ' +
            'Write the file anew with another codec, such as DefaultCodec',
          'UNSUPPORTED_INPUT',
        );
      }
      // The decoder's own message is about a whole bzip2 file.
      throw new Error('its bzip2 data is cut short or corrupt', { cause });
    }
    return outputs.length === 1 ? outputs[0] : Buffer.concat(outputs);
  };
}
