import { setImmediate } from 'node:timers/promises';
import { ByteReader } from '../byte-reader.js';
import type { Codec, Decoder, Decoding } from './codec.js';

/** The longest that decoding keeps timers waiting, if its steps allow. */
const TIME_SLICE_MS = 10;

const LOADERS: Readonly<Record<Codec, () => Promise<Decoder>>> = {
  gzip: async () => (await import('./inflate.js')).inflate,
  deflate: async () => (await import('./inflate.js')).inflate,
  bzip2: async () => (await import('./bzip2/bunzip.js')).bunzip,
  xz: async () => (await import('./xz.js')).unxz,
  zstd: async () => (await import('./zstd.js')).unzstd,
};
const decoders: Partial<Record<Codec, Decoder>> = {};

/** Decodes `bytes` and closes them. No bytes at all are empty content, in every codec. */
export async function* decode(bytes: ByteReader, decoding: Decoding): AsyncGenerator<Buffer, void> {
  const { codec, signal } = decoding;
  try {
    if ((await bytes.peek(1)).length === 0) return;
    const decoder = (decoders[codec] ??= await LOADERS[codec]());
    let sliceEndsAt = performance.now() + TIME_SLICE_MS;
    signal.throwIfAborted();
    for await (const chunk of decoder(bytes, decoding)) {
      if (chunk.length > 0) yield chunk;
      if (performance.now() >= sliceEndsAt) {
        await setImmediate();
        sliceEndsAt = performance.now() + TIME_SLICE_MS;
      }
      signal.throwIfAborted();
    }
  } finally {
    await bytes.close();
  }
}

/**
 * The content of compressed bytes, in chunks that the caller may keep. Memory stays bounded however far the
 * bytes expand. Damage is a `DAMAGED_FILE` error that names `path`.
 */
export function decompress(
  codec: Codec,
  chunks: AsyncIterable<Buffer> | Iterable<Buffer>,
  path: string,
  signal: AbortSignal,
): AsyncIterable<Buffer> {
  async function* stored(): AsyncGenerator<Buffer> {
    for await (const chunk of chunks) yield chunk;
  }
  return decode(new ByteReader(stored()), { codec, path, signal, mayReadAhead: Symbol.iterator in chunks });
}
