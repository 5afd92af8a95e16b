// A kill can stop a write halfway. The whole records before that stay, since not every source can give them again.

import type { MendedFile } from '../../lib/files/output/output-file-system.js';
import type { RecordEnd } from '../../lib/formats/output/file-output-format.js';
import { ENDING_BYTES, type FileMark } from './live-file.js';

const CHUNK_BYTES = 256 * 1024;
const QUOTE = 0x22;
/** What zlib ends each flush with. A live file is flushed after whole records only. */
const FLUSH_END: RecordEnd = { delimiter: Buffer.from([0, 0, 0xff, 0xff]), isQuoted: false };

export async function markAt(file: MendedFile, bytes: number): Promise<FileMark> {
  const length = Math.min(bytes, ENDING_BYTES);
  return { bytes, ending: (await file.read(bytes - length, length)).toString('hex') };
}

async function* chunksOf(file: MendedFile, from: number, to: number): AsyncGenerator<Buffer> {
  while (from < to) {
    const chunk = await file.read(from, Math.min(CHUNK_BYTES, to - from));
    if (chunk.length === 0) return;
    yield chunk;
    from += chunk.length;
  }
}

/** Where the last whole record ends, given that one ends at `from`. */
export async function lastRecordEnd(file: MendedFile, from: number, end: RecordEnd): Promise<number> {
  const { delimiter, isQuoted } = end;
  let found = from;
  let isInQuotes = false;
  let rest: Buffer = Buffer.alloc(0);
  for await (const chunk of chunksOf(file, from, Infinity)) {
    const bytes = Buffer.concat([rest, chunk]);
    let at = 0;
    while (at + delimiter.length <= bytes.length) {
      if (isQuoted && bytes[at] === QUOTE) isInQuotes = !isInQuotes;
      if (!isInQuotes && startsWith(bytes, at, delimiter)) found = from + (at += delimiter.length);
      else at++;
    }
    rest = bytes.subarray(at);
    from += at;
  }
  return found;
}

function startsWith(bytes: Uint8Array, at: number, start: Uint8Array): boolean {
  for (let index = 0; index < start.length; index++) if (bytes[at + index] !== start[index]) return false;
  return true;
}

/** Turns the unfinished gzip stream that starts at `from` into a complete one, and gives its end. */
export async function completeGzip(file: MendedFile, from: number): Promise<number> {
  const to = await lastRecordEnd(file, from, FLUSH_END);
  const bytes = to === from ? Buffer.alloc(0) : await compressAgain(chunksOf(file, from, to));
  await file.replaceEnd(from, bytes);
  return from + bytes.length;
}

/** Gives nothing for what cannot be decompressed, as after a power cut. */
async function compressAgain(chunks: AsyncIterable<Buffer>): Promise<Buffer> {
  const [{ constants, createGunzip, createGzip }, { pipeline, finished }] = await Promise.all([
    import('node:zlib'),
    import('node:stream/promises'),
  ]);
  const pieces: Buffer[] = [];
  const gzip = createGzip().on('data', (piece: Buffer) => pieces.push(piece));
  try {
    await pipeline(chunks, createGunzip({ finishFlush: constants.Z_SYNC_FLUSH }), gzip, { end: false });
  } catch (error) {
    gzip.destroy();
    if ((error as NodeJS.ErrnoException).code?.startsWith('Z_')) return Buffer.alloc(0);
    throw error;
  }
  // The mark of a flush lets these records be found again after another kill.
  await new Promise<void>((resolve) => gzip.flush(constants.Z_SYNC_FLUSH, resolve));
  await finished(gzip.end());
  return Buffer.concat(pieces);
}
