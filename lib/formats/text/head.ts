import { DataError } from '../../errors.js';
import type { ByteInput } from '../../files/byte-input.js';
import type { ByteReader } from '../../files/byte-reader.js';
import { Decoding, statedCharset } from '../../files/charsets/decoding.js';
import { HeadFault, withCharsetAdvice } from './faults.js';
import type { TextSettings } from './options.js';
import type { TextLayout, TextSyntax } from './parser.js';

/** A text file that is open at its first byte. */
export interface OpenText {
  readonly layout: TextLayout;
  readonly decoding: Decoding;
}

/** Reads as much of a file's start as it takes to learn its layout. Undefined if that is not written yet. */
export async function readHead(
  stored: ByteReader,
  { path, isUnfinished }: Pick<ByteInput, 'path' | 'isUnfinished'>,
  syntax: Pick<TextSyntax<unknown>, 'sampleBytes' | 'leastCharsetEvidence' | 'describe'>,
  settings: TextSettings,
): Promise<OpenText | undefined> {
  const { charset, lineDelimiter, maxRecordBytes } = settings;
  const decoding = new Decoding(
    stored,
    await statedCharset(stored, charset, lineDelimiter),
    syntax.leastCharsetEvidence,
  );
  const { bytes } = decoding;
  const limit = maxRecordBytes + settings.maxPreambleBytes;
  try {
    for (let needed = 1; ;) {
      const head = await bytes.sample(Math.max(needed, syntax.sampleBytes), needed);
      const layout = syntax.describe(head, bytes.hasEnded && !isUnfinished, path);
      if (layout) return { layout, decoding };
      if (bytes.hasEnded) return undefined;
      if (head.length > limit) {
        const detail = `no record starts in the first ${limit} bytes. Raise maxRecordBytes to look further.`;
        throw new DataError('RECORD_TOO_LARGE', { path, line: 1 }, detail);
      }
      needed = nextHeadSize(head.length, maxRecordBytes);
    }
  } catch (error) {
    if (!(error instanceof HeadFault)) throw error;
    const { code, column, reason } = await withCharsetAdvice(error.fault, decoding);
    throw new DataError(code, { path, line: error.line, column }, reason);
  }
}

/** A slow stream is answered at once while that is cheap. After that, growth by half keeps the work linear. */
function nextHeadSize(size: number, maxRecordBytes: number): number {
  if (size < 4096) return size + 1;
  const showsTooLarge = maxRecordBytes + 4096;
  return Math.min(size + (size >> 1), size < showsTooLarge ? showsTooLarge : Infinity);
}
