import { HeadwaterError } from '../../../errors.js';
import { decompress } from '../../../files/compression/decompress.js';
import { Malformed } from '../faults.js';
import type { Codec } from './codec.js';

const BLOCK_MARKER = 0x314159265359n;
/** The flag follows a block's marker and checksum. */
const RANDOMISED_BIT = 48 + 32;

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
      if (!(cause instanceof HeadwaterError) || cause.code !== 'DAMAGED_FILE') throw cause;
      if (hasRandomisedBlock(stored)) {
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

/** A block can start at any bit, so each shift of its marker is sought by the five bytes that it fills. */
function hasRandomisedBlock(stored: Buffer): boolean {
  for (let shift = 0; shift < 8; shift++) {
    const shifted = Buffer.alloc(8);
    shifted.writeBigUInt64BE(BLOCK_MARKER << BigInt(16 - shift));
    const filled = shifted.subarray(1, 6);
    for (let at = stored.indexOf(filled, 1); at >= 0; at = stored.indexOf(filled, at + 1)) {
      if ((stored[at - 1 + RANDOMISED_BIT / 8] ?? 0) & (0x80 >> shift)) return true;
    }
  }
  return false;
}
