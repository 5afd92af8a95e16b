// The rules of records and quotes. A quote counts only at the start of a field. It closes at the next quote
// that is not doubled or escaped, and a delimiter or the end of the record must follow.

import { CR, type LineDelimiter } from '../../text/lines.js';
import type { Dialect } from '../dialect.js';

const SPACE = 0x20;
const TAB = 0x09;
const DOUBLE_QUOTE = 0x22;

/** Each field costs far more than its bytes, so their number has a limit of its own. */
export const MAX_FIELDS: number = 1 << 20;

export interface ScannedRecord {
  kind: 'fields' | 'comment' | 'bad quote' | 'unclosed quote' | 'too large';
  readonly start: number;
  /** The end of its text, without the line delimiter. */
  end: number;
  /** Where the next record starts. After one that is too large, that is past the next line delimiter from here. */
  next: number;
  /** After a fault, the fields up to and including the faulty one. */
  fieldCount: number;
  /** Where the last of those fields starts. */
  lastFieldStart: number;
  /** Whether that field has an opening quote and no closing one. */
  isInQuotes: boolean;
  /** The indexes of the fields in quotes. */
  quoted: Set<number> | undefined;
  /** The start and the end of each run of spaces around quoted fields. */
  padding: number[] | undefined;
  /** A field starts with `"` although quoting is off. */
  hasSuspectQuote: boolean;
}

function startsWith(bytes: Buffer, at: number, mark: Buffer): boolean {
  for (let index = 0; index < mark.length; index++) if (bytes[at + index] !== mark[index]) return false;
  return true;
}

function toBytes(text: string | undefined): Buffer | undefined {
  return text === undefined ? undefined : Buffer.from(text);
}

/** Finds the end of a record and the faults in its quoting, in any dialect. */
export class RecordScanner {
  readonly #delimiter: Buffer;
  readonly #quote: Buffer | undefined;
  readonly #escape: Buffer | undefined;
  readonly #comment: Buffer | undefined;

  constructor(
    readonly dialect: Dialect,
    readonly lineDelimiter: LineDelimiter,
    readonly maxRecordBytes: number,
  ) {
    this.#delimiter = Buffer.from(dialect.delimiter);
    this.#quote = toBytes(dialect.quote);
    this.#escape = toBytes(dialect.escape);
    this.#comment = toBytes(dialect.comment);
  }

  /**
   * The record at `start`, or undefined if it takes more bytes. More bytes never change a result.
   * The start of each field is added to `fieldStarts`.
   */
  scan(bytes: Buffer, start: number, atEnd: boolean, fieldStarts?: number[]): ScannedRecord | undefined {
    const record: ScannedRecord = {
      kind: 'fields',
      start,
      end: start,
      next: start,
      fieldCount: 1,
      lastFieldStart: start,
      isInQuotes: false,
      quoted: undefined,
      padding: undefined,
      hasSuspectQuote: false,
    };
    const limit = start + this.maxRecordBytes + this.lineDelimiter.longest;
    const reachesLimit = bytes.length >= limit;
    const isWhole = this.#scan(
      reachesLimit ? bytes.subarray(0, limit) : bytes,
      record,
      atEnd && !reachesLimit,
      fieldStarts,
    );
    if (isWhole && record.end - start <= this.maxRecordBytes) return record;
    if (!isWhole && !reachesLimit && record.fieldCount <= MAX_FIELDS) return undefined;
    record.kind = 'too large';
    record.next = record.lastFieldStart;
    return record;
  }

  /** Returns whether the record ends within `bytes`. */
  #scan(bytes: Buffer, record: ScannedRecord, atEnd: boolean, fieldStarts: number[] | undefined): boolean {
    if (this.#comment && startsWith(bytes, record.start, this.#comment)) {
      record.kind = 'comment';
      return this.#endAtLine(bytes, record, atEnd);
    }
    const delimiter = this.#delimiter;
    const lineEnd = this.lineDelimiter.bytes;
    const delimiterFirst = delimiter[0]!;
    const lineEndFirst = lineEnd[0]!;
    const { length } = bytes;

    for (let at = record.start; ; record.fieldCount++) {
      record.lastFieldStart = at;
      if (record.fieldCount > MAX_FIELDS) return false;
      fieldStarts?.push(at);
      const content = this.#skipPadding(bytes, at);
      if (this.#quote && startsWith(bytes, content, this.#quote)) {
        at = this.#passQuoted(bytes, record, content, atEnd);
        if (at < 0) return record.kind !== 'fields' && this.#endAtLine(bytes, record, atEnd);
      } else if (bytes[content] === DOUBLE_QUOTE) record.hasSuspectQuote = true;

      for (; at < length; at++) {
        const byte = bytes[at];
        if (byte === lineEndFirst && startsWith(bytes, at, lineEnd)) return this.#endAt(bytes, record, at);
        if (byte === delimiterFirst && startsWith(bytes, at, delimiter)) break;
      }
      if (at === length) return atEnd && this.#endAt(bytes, record, -1);
      at += delimiter.length;
    }
  }

  /** Returns the end of the quoted field, or -1 when it is faulty or cut short. A fault sets the record's kind. */
  #passQuoted(bytes: Buffer, record: ScannedRecord, opening: number, atEnd: boolean): number {
    const closed = this.#afterClosingQuote(bytes, opening + this.#quote!.length);
    record.isInQuotes = closed < 0;
    if (closed < 0) {
      if (atEnd) record.kind = 'unclosed quote';
      return -1;
    }
    const after = this.#skipPadding(bytes, closed);
    if (this.#endsField(bytes, after, atEnd)) {
      (record.quoted ??= new Set()).add(record.fieldCount - 1);
      if (opening > record.lastFieldStart) (record.padding ??= []).push(record.lastFieldStart, opening);
      if (after > closed) (record.padding ??= []).push(closed, after);
      return after;
    }
    if (atEnd || !this.#mayBeCutShort(bytes, after)) {
      // A quote that "closes" wrongly on a later line is most likely the start of another field.
      const spansLines = this.lineDelimiter.find(bytes.subarray(0, closed), opening) >= 0;
      record.kind = spansLines ? 'unclosed quote' : 'bad quote';
    }
    return -1;
  }

  #afterClosingQuote(bytes: Buffer, from: number): number {
    const quote = this.#quote!;
    const escape = this.#escape;
    const quoteFirst = quote[0]!;
    const escapeFirst = escape?.[0];
    for (let at = from; at < bytes.length; at++) {
      const byte = bytes[at];
      if (byte === escapeFirst && startsWith(bytes, at, escape!)) at += escape!.length;
      else if (byte === quoteFirst && startsWith(bytes, at, quote)) {
        at += quote.length;
        if (escape || !startsWith(bytes, at, quote)) return at;
      }
    }
    return -1;
  }

  #endsField(bytes: Buffer, at: number, atEnd: boolean): boolean {
    if (startsWith(bytes, at, this.#delimiter)) return true;
    const end = this.lineDelimiter.takesReturn && bytes[at] === CR ? at + 1 : at;
    return end === bytes.length ? atEnd : startsWith(bytes, end, this.lineDelimiter.bytes);
  }

  /** Whether the last bytes could be the start of something that may follow a quote. */
  #mayBeCutShort(bytes: Buffer, at: number): boolean {
    const rest = bytes.subarray(at);
    const lineEnd = this.lineDelimiter.takesReturn ? Buffer.from('\r\n') : this.lineDelimiter.bytes;
    return [this.#delimiter, this.#quote!, lineEnd].some(
      (mark) => mark.length > rest.length && startsWith(mark, 0, rest),
    );
  }

  #skipPadding(bytes: Buffer, from: number): number {
    let at = from;
    if (this.dialect.trims)
      while ((bytes[at] === SPACE || bytes[at] === TAB) && !this.#startsMark(bytes, at)) at++;
    return at;
  }

  #startsMark(bytes: Buffer, at: number): boolean {
    return (
      startsWith(bytes, at, this.#delimiter) ||
      startsWith(bytes, at, this.lineDelimiter.bytes) ||
      bytes[at] === this.#quote?.[0]
    );
  }

  /** Ends the record with the line on which its last field starts, so that a stray quote costs one line. */
  #endAtLine(bytes: Buffer, record: ScannedRecord, atEnd: boolean): boolean {
    const at = this.lineDelimiter.find(bytes, record.lastFieldStart);
    return (at >= 0 || atEnd) && this.#endAt(bytes, record, at);
  }

  /** `at` is where the line delimiter starts, or -1 at the end of the input. */
  #endAt(bytes: Buffer, record: ScannedRecord, at: number): true {
    record.end = this.lineDelimiter.contentEnd(bytes, record.start, at < 0 ? bytes.length : at);
    record.next = at < 0 ? bytes.length : at + this.lineDelimiter.bytes.length;
    return true;
  }
}
