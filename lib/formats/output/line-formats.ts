import { checkOptions, type Rules, SOME_TEXT } from '../../options.js';
import { recordToJson, recordToText } from '../record-text.js';
import { type Encoding, FileOutputFormat } from './file-output-format.js';

/** Options of text output. */
export interface TextOutputOptions {
  /** What follows each record. Default: LF. */
  readonly lineDelimiter?: string | undefined;
}

/** @internal */
export const TEXT_OUTPUT_RULES: Rules<TextOutputOptions> = { lineDelimiter: SOME_TEXT };

/** Writes a line for each record, as `print` does: strings bare, and the rest as JSON. */
export class TextOutputFormat<in T = unknown> extends FileOutputFormat<T> {
  readonly #lineDelimiter: string;

  /** Makes the format, and checks its options. */
  constructor(options: TextOutputOptions = {}) {
    super();
    checkOptions('TextOutputFormat', options, TEXT_OUTPUT_RULES, { newline: 'lineDelimiter' });
    this.#lineDelimiter = options.lineDelimiter ?? '\n';
  }

  /** Gives the lines of the records. */
  encode(records: readonly T[]): string {
    let text = '';
    for (const record of records) text += recordToText(record) + this.#lineDelimiter;
    return text;
  }

  /** @internal */
  override startEncoding(): Encoding<T> {
    const isOwn = this.encode === TextOutputFormat.prototype.encode;
    return isOwn ? inLines(super.startEncoding(), this.#lineDelimiter) : super.startEncoding();
  }
}

/** Writes a line of JSON for each record. A bigint gives its digits, a `Set` its items and a `Map` its entries. */
export class JsonLinesOutputFormat<in T = unknown> extends FileOutputFormat<T> {
  /** Gives the lines of the records. */
  encode(records: readonly T[]): string {
    let text = '';
    for (const record of records) text += `${recordToJson(record) ?? 'null'}\n`;
    return text;
  }

  /** @internal */
  override startEncoding(): Encoding<T> {
    const isOwn = this.encode === JsonLinesOutputFormat.prototype.encode;
    return isOwn ? inLines(super.startEncoding(), '\n') : super.startEncoding();
  }
}

/** Not for a subclass with its own `encode`, whose records may end in anything. */
function inLines<T>(encoding: Encoding<T>, delimiter: string): Encoding<T> {
  return { ...encoding, recordEnd: { delimiter: Buffer.from(delimiter), isQuoted: false } };
}
