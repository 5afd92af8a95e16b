import { HeadwaterError, show } from '../../../errors.js';
import { hasMethod } from '../../../options.js';
import { recordToJson } from '../../record-text.js';
import { describeLoneSurrogate } from '../file-output-format.js';
import { LONGEST_DIGITS, putDate, putNumber } from './digits.js';
import { RecordFault } from './fault.js';
import type { CsvOutputSettings } from './options.js';
import { DETECTED_SEPARATORS, looksLikeFormula, misleadsInHeader, Quoting } from './quoting.js';

const QUOTE = 0x22;

/** Writes cells as UTF-8 into a buffer that grows. A delimiter follows each, and `endRow` takes back the last. */
export class CellWriter {
  /** The number of bytes written. Lowering it discards the rest. */
  length: number = 0;
  formulasEscaped: number = 0;
  /** The row has one cell, so a separator in it would be the only one that a reader sees. */
  isOnlyCell: boolean = false;
  #bytes = Buffer.allocUnsafe(4096);
  readonly #quoting: Quoting;
  readonly #fieldDelimiter: Buffer;
  readonly #lineDelimiter: Buffer;
  readonly #escapesFormulas: boolean;
  /** What any cell may need besides its text: quotes, a literal and the delimiters. */
  readonly #headroom: number;

  constructor({ fieldDelimiter, lineDelimiter, escapeFormulas }: CsvOutputSettings) {
    this.#quoting = new Quoting(fieldDelimiter, lineDelimiter);
    this.#fieldDelimiter = Buffer.from(fieldDelimiter);
    this.#lineDelimiter = Buffer.from(lineDelimiter);
    this.#escapesFormulas = escapeFormulas;
    this.#headroom = LONGEST_DIGITS + this.#fieldDelimiter.length + this.#lineDelimiter.length;
  }

  /** Gives what was written, valid until the next write, and starts afresh. */
  take(): Buffer {
    const written = this.#bytes.subarray(0, this.length);
    this.length = 0;
    return written;
  }

  byteOrderMark(): void {
    this.length += this.#reserve(0).write('\ufeff', this.length);
  }

  headerCell(name: string): void {
    this.#putText(name, misleadsInHeader(name));
    this.#putMark(this.#fieldDelimiter);
  }

  cell(value: unknown): void {
    if (typeof value === 'string') this.#putString(value);
    else if (typeof value === 'number') this.#endLiteral(putNumber(this.#reserve(0), this.length, value));
    else if (typeof value === 'boolean') this.#putLiteral(value ? 'true' : 'false');
    else this.#putOther(value);
    this.#putMark(this.#fieldDelimiter);
  }

  endRow(cells: number): void {
    if (cells > 0) this.length -= this.#fieldDelimiter.length;
    else this.#reserve(0);
    this.#putMark(this.#lineDelimiter);
  }

  #reserve(size: number): Buffer {
    const needed = this.length + size + this.#headroom;
    if (needed > this.#bytes.length) this.#bytes = Buffer.concat([this.#bytes], needed + this.#bytes.length);
    return this.#bytes;
  }

  #putMark(mark: Buffer): void {
    if (mark.length === 1) this.#bytes[this.length++] = mark[0]!;
    else for (let index = 0; index < mark.length; index++) this.#bytes[this.length++] = mark[index]!;
  }

  #putOther(value: unknown, mayConvert: boolean = true): void {
    if (value === null || value === undefined) {
      this.#reserve(0);
    } else if (value instanceof Date) {
      const time = value.getTime();
      if (Number.isNaN(time)) throw new RecordFault('the date is invalid. Map it to null or a valid date.');
      this.#endLiteral(putDate(this.#reserve(0), this.length, time));
    } else if (typeof value === 'bigint') {
      this.#putLiteral(String(value));
    } else if (typeof value === 'function' || typeof value === 'symbol' || value instanceof Promise) {
      throw new RecordFault(
        `${show(value)} cannot be written. Map it to a value, or leave it out with the option columns.`,
      );
    } else if (mayConvert && hasMethod(value, 'toJSON')) {
      // A URL or a decimal class stands for its text, without the quotes that JSON would add.
      const converted = (value as { toJSON(): unknown }).toJSON();
      if (typeof converted === 'string') this.#putString(converted);
      else this.#putOther(converted, false);
    } else {
      this.#putString(toJson(value));
    }
  }

  #putLiteral(text: string): void {
    const bytes = this.#reserve(text.length);
    let at = this.length;
    for (let index = 0; index < text.length; index++) bytes[at++] = text.charCodeAt(index);
    this.#endLiteral(at);
  }

  /** Keeps the ASCII that was put before `end`, in quotes if a delimiter such as "." demands them. */
  #endLiteral(end: number): void {
    if (this.#quoting.sparesLiterals) {
      this.length = end;
    } else {
      const text = this.#bytes.toString('latin1', this.length, end);
      this.#putUtf8(text, this.#quoting.isNeededFor(text));
    }
  }

  /** Copies plain ASCII in one pass, and leaves anything doubtful to `#putText`. */
  #putString(text: string): void {
    const { length } = text;
    if (length === 0 || this.isOnlyCell) return this.#putText(text, DETECTED_SEPARATORS.test(text));
    const { suspectInside, suspectAtEdge } = this.#quoting;
    const bytes = this.#reserve(length);
    const start = this.length;
    for (let index = 0; index < length; index++) {
      const code = text.charCodeAt(index);
      if (code >= 0x80 || suspectInside[code] === 1) return this.#putText(text, false);
      bytes[start + index] = code;
    }
    if (suspectAtEdge[bytes[start]!] === 1 || suspectAtEdge[bytes[start + length - 1]!] === 1) {
      return this.#putText(text, false);
    }
    this.length = start + length;
  }

  #putText(text: string, forcesQuotes: boolean): void {
    if (this.#escapesFormulas && looksLikeFormula(text)) {
      this.formulasEscaped++;
      text = `'${text}`;
    }
    this.#putUtf8(text, forcesQuotes || this.#quoting.isNeededFor(text));
  }

  #putUtf8(text: string, isQuoted: boolean): void {
    const { length } = text;
    const bytes = this.#reserve(length * 3);
    let at = this.length;
    if (isQuoted) bytes[at++] = QUOTE;
    for (let index = 0; index < length; index++) {
      const code = text.charCodeAt(index);
      if (code < 0x80) {
        bytes[at++] = code;
        if (code === QUOTE) bytes[at++] = QUOTE;
      } else if (code < 0x800) {
        bytes[at++] = 0xc0 | (code >> 6);
        bytes[at++] = 0x80 | (code & 0x3f);
      } else if (code < 0xd800 || code > 0xdfff) {
        bytes[at++] = 0xe0 | (code >> 12);
        bytes[at++] = 0x80 | ((code >> 6) & 0x3f);
        bytes[at++] = 0x80 | (code & 0x3f);
      } else {
        const point = text.codePointAt(index++)!;
        if (point <= 0xffff) throw new RecordFault(describeLoneSurrogate(text));
        bytes[at++] = 0xf0 | (point >> 18);
        bytes[at++] = 0x80 | ((point >> 12) & 0x3f);
        bytes[at++] = 0x80 | ((point >> 6) & 0x3f);
        bytes[at++] = 0x80 | (point & 0x3f);
      }
    }
    if (isQuoted) bytes[at++] = QUOTE;
    this.length = at;
  }
}

function toJson(value: unknown): string {
  try {
    return recordToJson(value) ?? 'null';
  } catch (error) {
    if (!(error instanceof HeadwaterError)) throw error;
    throw new RecordFault(
      'the value contains itself, so it has no JSON. Leave it out with the option columns.',
    );
  }
}
