import { constants, gunzipSync, inflateSync, type Zlib, type ZlibOptions } from 'node:zlib';
import type { Codec } from './codec.js';

const LARGEST_CHUNK = 256 * 1024;

/** What zlib returns when it is asked for `info`. */
interface Outcome {
  readonly buffer: Buffer;
  readonly engine: Zlib;
}

function codecOf(decompress: (stored: Buffer, options: ZlibOptions) => unknown): Codec {
  return (stored, limit) => {
    // Every call allocates a chunk, and the default of 16 KB is far too much for a short value.
    const chunkSize = Math.min(constants.Z_MIN_CHUNK + 4 * stored.length, LARGEST_CHUNK);
    let outcome: Outcome;
    try {
      outcome = decompress(stored, { chunkSize, maxOutputLength: Math.max(limit, 1), info: true }) as Outcome;
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === 'ERR_BUFFER_TOO_LARGE') return undefined;
      throw error;
    }
    // zlib ignores such bytes, and they may be records that a damaged length has swallowed.
    if (outcome.engine.bytesWritten < stored.length)
      throw new Error('other bytes follow the compressed data');
    return outcome.buffer.length > limit ? undefined : outcome.buffer;
  };
}

export const inflate: Codec = codecOf(inflateSync);
export const gunzip: Codec = codecOf(gunzipSync);
