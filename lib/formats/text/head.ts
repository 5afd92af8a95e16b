import { DataError } from '../../errors.js';
import type { ByteReader } from '../../files/byte-reader.js';
import { asUtf8 } from '../../files/charsets.js';
import type { TextSettings } from './options.js';
import type { TextLayout, TextSyntax } from './parser.js';

/** What may stand above a header, on top of the size of one record. */
const MAX_PREAMBLE_BYTES = 16 * 1024 * 1024;

/** A text file that is open at its first byte. */
export interface OpenText {
  readonly layout: TextLayout;
  /** UTF-8. */
  readonly bytes: ByteReader;
  /** Whether offsets in `bytes` are offsets in the file. */
  readonly isAsStored: boolean;
}

/** Reads as much of a file's start as it takes to learn its layout. */
export async function readHead(
  stored: ByteReader,
  path: string,
  syntax: TextSyntax<unknown>,
  settings: TextSettings,
): Promise<OpenText> {
  const bytes = await asUtf8(stored, settings.charset);
  const limit = settings.maxRecordBytes + MAX_PREAMBLE_BYTES;
  for (let wanted = 1; ;) {
    const head = await bytes.peek(wanted);
    const layout = syntax.describe(head, bytes.hasEnded, path);
    if (layout) return { layout, bytes, isAsStored: bytes === stored };
    if (head.length > limit) {
      const detail = `the first ${limit} bytes hold only comments and blank lines. Raise maxRecordBytes to look further.`;
      throw new DataError('RECORD_TOO_LARGE', { path, line: 1 }, detail);
    }
    wanted = nextHeadSize(head.length, settings.maxRecordBytes);
  }
}

/** A slow stream is answered at once while that is cheap. After that, growth by half keeps the work linear. */
function nextHeadSize(size: number, maxRecordBytes: number): number {
  if (size < 4096) return size + 1;
  const showsTooLarge = maxRecordBytes + 4096;
  return Math.min(size + (size >> 1), size < showsTooLarge ? showsTooLarge : Infinity);
}
