// The zstd of node:zlib can take a cut frame for a whole one, and can stop after the first of several. So the
// frames are measured here (RFC 8878), and each gets an engine of its own.

import type { Transform } from 'node:stream';
import zlib from 'node:zlib';
import { ByteReader } from '../byte-reader.js';
import type { Decoding } from './codec.js';
import { corrupt, trailingBytes, truncated } from './faults.js';
import { skipPadding } from './padding.js';
import { ENGINE_CHUNK_BYTES, runEngine } from './zlib-engine.js';

const FRAME_MAGIC = 0xfd2fb528;
const SKIPPABLE_MAGIC = 0x184d2a5;
const REPEATED_BYTE_BLOCK = 1;

const { createZstdDecompress } = zlib as {
  createZstdDecompress?: (options: { chunkSize: number }) => Transform & zlib.Zlib;
};

export const NODE_HAS_ZSTD: boolean = createZstdDecompress !== undefined;

async function peekAll(bytes: ByteReader, length: number, decoding: Decoding): Promise<Buffer> {
  const head = await bytes.peek(length);
  if (head.length < length) throw truncated(decoding);
  return head;
}

async function* take(bytes: ByteReader, length: number, decoding: Decoding): AsyncGenerator<Buffer> {
  for (let left = length; left > 0;) {
    const chunk = await bytes.next(left);
    if (!chunk) throw truncated(decoding);
    left -= chunk.length;
    yield chunk;
  }
}

async function* frameOf(bytes: ByteReader, decoding: Decoding): AsyncGenerator<Buffer> {
  const descriptor = (await peekAll(bytes, 5, decoding))[4]!;
  const hasWindow = (descriptor & 0x20) === 0;
  const dictionaryBytes = [0, 1, 2, 4][descriptor & 3]!;
  const sizeBytes = [hasWindow ? 0 : 1, 2, 4, 8][descriptor >> 6]!;
  yield* take(bytes, 5 + Number(hasWindow) + dictionaryBytes + sizeBytes, decoding);
  for (let isLast = false; !isLast;) {
    const header = (await peekAll(bytes, 3, decoding)).readUIntLE(0, 3);
    isLast = (header & 1) === 1;
    yield* take(bytes, 3 + (((header >> 1) & 3) === REPEATED_BYTE_BLOCK ? 1 : header >> 3), decoding);
  }
  const hasChecksum = (descriptor & 4) !== 0;
  if (hasChecksum) yield* take(bytes, 4, decoding);
}

export async function* unzstd(bytes: ByteReader, decoding: Decoding): AsyncGenerator<Buffer, void> {
  do {
    const magic = (await peekAll(bytes, 4, decoding)).readUInt32LE();
    if (magic === FRAME_MAGIC) {
      const engine = createZstdDecompress!({ chunkSize: ENGINE_CHUNK_BYTES });
      const frame = new ByteReader(frameOf(bytes, decoding));
      yield* runEngine(engine, frame, (error) => corrupt(decoding, error.message, error));
    } else if (magic >>> 4 === SKIPPABLE_MAGIC) {
      const length = (await peekAll(bytes, 8, decoding)).readUInt32LE(4);
      for await (const skipped of take(bytes, 8 + length, decoding)) yield skipped.subarray(0, 0);
    } else throw trailingBytes(decoding);
  } while (await skipPadding(bytes, decoding.signal));
}
