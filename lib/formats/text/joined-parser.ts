import { isAscii, isUtf8 } from 'node:buffer';
import { tooLarge } from './faults.js';
import { CR, type LineDelimiter, WINDOW_BYTES } from './lines.js';
import type { TextSettings } from './options.js';
import { type LineJoining, type ParsedBatch, type RecordParser, SLICE_BYTES } from './parser.js';

const ADVICE = 'Check recordStart and lineDelimiter, or raise maxRecordBytes.';

/** Makes records, and adds them to a batch. */
interface RecordMaker<T> {
  parseRecord(bytes: Buffer, batch: ParsedBatch<T>): void;
  readonly parseText: ((text: string, batch: ParsedBatch<T>) => void) | undefined;
}

/** Parses records of several lines: one that matches `recordStart`, and those after it that do not. */
export class JoinedParser<T> implements RecordParser<T>, LineJoining<T> {
  readonly joining: LineJoining<T> = this;
  readonly #recordStart: RegExp;

  /** Without a `maker`, it only finds the ends of records. */
  constructor(
    recordStart: RegExp,
    private readonly delimiter: LineDelimiter,
    private readonly settings: TextSettings,
    private readonly maker: RecordMaker<T> | undefined,
  ) {
    // A copy, because a global or sticky expression keeps a position.
    this.#recordStart = new RegExp(recordStart);
  }

  parse(bytes: Buffer, atEnd: boolean, batch: ParsedBatch<T>): number {
    let start = 0;
    while (start < Math.min(bytes.length, SLICE_BYTES)) {
      const next = this.#parseWindow(bytes, start, batch) || this.#parseOne(bytes, start, atEnd, batch);
      if (next === start) break;
      start = next;
      if (batch.faults.length > 0 && !this.settings.lenient) break;
    }
    return start;
  }

  drop(bytes: Buffer, atEnd: boolean): { length: number; isOver: boolean } {
    const { delimiter } = this;
    const { length } = delimiter.bytes;
    for (let found = delimiter.find(bytes, 0); found >= 0;) {
      const next = found + length;
      const after = delimiter.find(bytes, next);
      const starts = this.#startsRecord(bytes, next, after, atEnd);
      // The delimiter stays, so that the next call starts within the record too.
      if (starts === undefined) return { length: found, isOver: false };
      if (starts) return { length: next, isOver: true };
      found = after;
    }
    return { length: atEnd ? bytes.length : Math.max(0, bytes.length - length + 1), isOver: false };
  }

  release(bytes: Buffer, batch: ParsedBatch<T>): number {
    const { delimiter } = this;
    let end = 0;
    for (let at = delimiter.find(bytes, 0); at >= 0; at = delimiter.find(bytes, end))
      end = at + delimiter.bytes.length;
    const isWhole = end > 0 && this.#startsRecord(bytes, end, -1, true);
    return isWhole ? this.parse(bytes.subarray(0, end), true, batch) : 0;
  }

  /** The usual case, from text that is decoded in bulk. Returns where the next record starts, or 0 if it took none. */
  #parseWindow(bytes: Buffer, start: number, batch: ParsedBatch<T>): number {
    const { delimiter, maker, settings } = this;
    const parseText = maker?.parseText;
    if (!delimiter.takesReturn || (maker && !parseText)) return 0;
    const windowEnd = Math.min(start + Math.min(WINDOW_BYTES, settings.maxRecordBytes), bytes.length);
    const window = bytes.subarray(start, Math.max(start, delimiter.endOfLast(bytes, windowEnd)));
    const isPlain = isAscii(window);
    if (!isPlain && !isUtf8(window)) return 0;
    const stored = window.toString(isPlain ? 'latin1' : 'utf8');
    const text = stored.includes('\r') ? stored.replaceAll('\r\n', '\n') : stored;
    const firstLine = batch.lines;
    let recordAt = 0;
    for (let at = text.indexOf('\n') + 1, lines = 1; at < text.length; lines++) {
      const end = text.indexOf('\n', at);
      if (this.#matches(text.slice(at, end))) {
        parseText?.(text.slice(recordAt, at - 1), batch);
        batch.lines = firstLine + lines;
        recordAt = at;
        if (batch.faults.length > 0 && !settings.lenient) break;
      }
      at = end + 1;
    }
    if (recordAt === 0 || (isPlain && text.length === stored.length)) return recordAt && start + recordAt;
    let next = start;
    for (let line = firstLine; line < batch.lines; line++) next = delimiter.find(bytes, next) + 1;
    return next;
  }

  #matches(line: string): boolean {
    this.#recordStart.lastIndex = 0;
    return this.#recordStart.test(line);
  }

  /** Parses the record at `start`, and returns where the next one starts, or `start` if it is not whole. */
  #parseOne(bytes: Buffer, start: number, atEnd: boolean, batch: ParsedBatch<T>): number {
    const { delimiter } = this;
    const { maxRecordBytes } = this.settings;
    for (let found = delimiter.find(bytes, start); ;) {
      if (found < 0 && !atEnd && bytes.length - start < maxRecordBytes + delimiter.longest) return start;
      const end = delimiter.contentEnd(bytes, start, found < 0 ? bytes.length : found);
      if (end - start > maxRecordBytes) {
        batch.faults.push(tooLarge(bytes, start, maxRecordBytes, batch.lines, ADVICE));
        batch.dropsLine = true;
        return start;
      }
      const next = found < 0 ? bytes.length : found + delimiter.bytes.length;
      found = delimiter.find(bytes, next);
      const isOver = this.#startsRecord(bytes, next, found, atEnd);
      if (isOver === undefined) return start;
      if (!isOver) continue;
      this.maker?.parseRecord(this.#withPlainLineEnds(bytes.subarray(start, end)), batch);
      batch.lines += delimiter.countLines(bytes, start, next);
      return next;
    }
  }

  /** Whether the line from `start` to the delimiter at `found` ends the record before it. Undefined if it takes more bytes. */
  #startsRecord(bytes: Buffer, start: number, found: number, atEnd: boolean): boolean | undefined {
    const { delimiter } = this;
    const { maxRecordBytes } = this.settings;
    if (found < 0 && !atEnd && bytes.length - start < maxRecordBytes + delimiter.longest) return undefined;
    if (start === bytes.length) return true;
    const end = delimiter.contentEnd(bytes, start, found < 0 ? bytes.length : found);
    // A line that is too large is judged by its start, wherever the chunks happen to end.
    return this.#matches(bytes.toString('utf8', start, Math.min(end, start + maxRecordBytes)));
  }

  /** Line ends that were detected become LF. A stated delimiter stays. */
  #withPlainLineEnds(record: Buffer): Buffer {
    const { text, takesReturn } = this.delimiter;
    if ((!takesReturn && this.settings.lineDelimiter !== undefined) || !record.includes(CR)) return record;
    return Buffer.from(record.toString('latin1').replaceAll(takesReturn ? '\r\n' : text, '\n'), 'latin1');
  }
}
