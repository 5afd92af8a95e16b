import type { TextLayout } from './parser.js';

export const LF: number = 0x0a;
export const CR: number = 0x0d;
/** The part of a file that decides what is left to detection. */
export const SAMPLE_BYTES: number = 64 * 1024;

/** Lines are sliced from text that is decoded this much at a time. A line that is kept keeps its window. */
export const WINDOW_BYTES: number = 4096;

const UTF8_MARK = Buffer.from('\uFEFF');

/** The layout of a file with no header, or undefined if it takes more bytes to tell. */
export function describeLines(
  head: Buffer,
  atEnd: boolean,
  declared: string | undefined,
): TextLayout | undefined {
  const start = head.subarray(0, UTF8_MARK.length);
  if (!atEnd && start.length < UTF8_MARK.length && start.equals(UTF8_MARK.subarray(0, start.length)))
    return undefined;
  const dataStart = start.equals(UTF8_MARK) ? UTF8_MARK.length : 0;
  const lineDelimiter = declared ?? detectLineDelimiter(head, atEnd);
  return lineDelimiter === undefined ? undefined : { lineDelimiter, dataStart, dataLine: 1 };
}

function detectLineDelimiter(head: Buffer, atEnd: boolean): string | undefined {
  // One byte more, in case the sample ends inside the first CRLF.
  if (head.subarray(0, SAMPLE_BYTES + 1).includes(LF)) return '\n';
  if (!atEnd && head.length <= SAMPLE_BYTES) return undefined;
  return head.subarray(0, SAMPLE_BYTES).includes(CR) ? '\r' : '\n';
}

/** A line delimiter in the forms that parsers need. */
export class LineDelimiter {
  readonly bytes: Buffer;
  /** Whether a CR before it is dropped. */
  readonly takesReturn: boolean;
  /** Whether a match anywhere is a true one. In `|||`, a search for `||` depends on where it starts. */
  readonly isUnambiguous: boolean;
  /** The most bytes that the end of a record takes. */
  readonly longest: number;
  readonly #needle: Buffer | number;
  readonly #lineBreak: Buffer | number;

  constructor(readonly text: string) {
    this.bytes = Buffer.from(text);
    this.takesReturn = text === '\n';
    this.isUnambiguous = text.length === 1 || text === '\r\n';
    this.longest = this.bytes.length + Number(this.takesReturn);
    this.#needle = this.bytes.length === 1 ? this.bytes[0]! : this.bytes;
    this.#lineBreak = text.endsWith('\n') ? LF : this.#needle;
  }

  find(bytes: Buffer, from: number): number {
    return bytes.indexOf(this.#needle, from);
  }

  /** The end of the last delimiter that lies within the first `end` bytes, or 0. It must be unambiguous. */
  endOfLast(bytes: Buffer, end: number): number {
    const at = end < this.bytes.length ? -1 : bytes.lastIndexOf(this.#needle, end - this.bytes.length);
    return at < 0 ? 0 : at + this.bytes.length;
  }

  /** Where a record's content ends, given where its delimiter or the input does. */
  contentEnd(bytes: Buffer, start: number, end: number): number {
    return this.takesReturn && end > start && bytes[end - 1] === CR ? end - 1 : end;
  }

  /** Counts the lines as an editor does if the delimiter ends in LF, and otherwise counts delimiters. */
  countLines(bytes: Buffer, start: number, end: number): number {
    const part = bytes.subarray(start, end);
    const lineBreak = this.#lineBreak;
    const step = typeof lineBreak === 'number' ? 1 : lineBreak.length;
    let count = 0;
    for (let at = part.indexOf(lineBreak); at >= 0; at = part.indexOf(lineBreak, at + step)) count++;
    return count;
  }
}
