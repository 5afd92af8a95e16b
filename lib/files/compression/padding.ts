import type { ByteReader } from '../byte-reader.js';

/** Skips the NUL bytes with which tapes and block devices fill a file. Returns whether anything follows. */
export async function skipPadding(bytes: ByteReader, signal: AbortSignal): Promise<boolean> {
  for (let chunk = await bytes.peek(1); chunk.length > 0; chunk = await bytes.peek(1)) {
    signal.throwIfAborted();
    let zeros = 0;
    while (zeros < chunk.length && chunk[zeros] === 0) zeros++;
    await bytes.skip(zeros);
    if (zeros < chunk.length) return true;
  }
  return false;
}
