// Divides a SequenceFile at sync markers. A search for the marker would also find copies of it inside keys and
// values, so the lengths are followed from the header on. Nothing is decompressed or decoded.

import { HeadwaterError } from '../../errors.js';
import type { ByteInput } from '../../files/byte-input.js';
import { ByteReader } from '../../files/byte-reader.js';
import type { FilePart } from '../file-reading.js';
import { Framer } from './framer.js';
import { type Header, readHeader } from './header.js';

export interface SequencePart extends FilePart {
  readonly header: Header;
}

export async function* cutSequenceFile(
  input: ByteInput,
  partSize: number,
  maxBytes: number,
  signal: AbortSignal,
): AsyncGenerator<SequencePart | undefined, void, void> {
  const { size } = input;
  if (size === undefined) return yield undefined;
  const bytes = new ByteReader(input.read({ start: 0, end: size }));
  try {
    const header = await readHeader(bytes, input, signal);
    let start = header.dataStart;
    for await (const end of findCuts(new Framer(bytes, start, input, header, maxBytes), start)) {
      yield { start, end, header };
      start = end;
    }
    await bytes.close();
    yield { start, header };
  } finally {
    await bytes.close();
  }

  async function* findCuts(framer: Framer, start: number): AsyncGenerator<number> {
    try {
      for (let earliest = start + partSize; earliest < size! && (await framer.fill());) {
        signal.throwIfAborted();
        for (let frame = framer.next(); frame; frame = framer.next()) {
          if (frame.kind === 'record' || frame.offset < earliest) continue;
          yield frame.offset;
          earliest = frame.offset + partSize;
        }
      }
    } catch (error) {
      // The reader of the last part meets the same fault, after the good records that precede it.
      if (!isFaultInFrame(error)) throw error;
    }
  }
}

function isFaultInFrame(error: unknown): boolean {
  return error instanceof HeadwaterError && ['DAMAGED_FILE', 'RECORD_TOO_LARGE'].includes(error.code);
}
