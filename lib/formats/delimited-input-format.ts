import { HeadwaterError, messageOf, show } from '../errors.js';
import { refusePromise } from '../runtime/user-results.js';
import { lineSyntax, type TextDecoding } from './text/line-parser.js';
import type { TextSettings } from './text/options.js';
import type { TextSyntax } from './text/parser.js';
import { SYNTAX, TextFileFormat } from './text/text-file-format.js';
import { Refusal } from './values/refusal.js';

/**
 * A format with one record between each two line delimiters. Extend it with `readRecord`, and finding files,
 * splits, charsets, size limits and `lenient` come with it.
 */
export abstract class DelimitedInputFormat<T> extends TextFileFormat<T> {
  /**
   * Makes a record of the bytes between two delimiters, or returns `undefined` to skip them. Throwing marks a
   * bad record. The bytes are yours to keep. With a `charset` they have been transcoded to UTF-8.
   */
  abstract readRecord(bytes: Buffer): T | undefined;

  /** @internal */
  protected [SYNTAX](settings: TextSettings): TextSyntax<T> | Promise<TextSyntax<T>> {
    const fromBytes = (bytes: Buffer): T | undefined | Refusal => {
      let record: T | undefined;
      try {
        record = this.readRecord(Buffer.from(bytes));
      } catch (error) {
        // The built-in formats, reached through `super`, have worded the fault already.
        if (error instanceof HeadwaterError && /^BAD_(VALUE|ENCODING)$/.test(error.code))
          return new Refusal(error.message, error.code, error);
        const reason = `readRecord of ${this.constructor.name} failed on ${show(bytes.toString())}: ${messageOf(error)}.`;
        return new Refusal(reason, 'BAD_VALUE', error);
      }
      return refusePromise('readRecord', record);
    };
    return lineSyntax({ fromBytes }, settings);
  }
}

/** @internal */
export const DECODER: unique symbol = Symbol('decoder');

/** The built-in delimited formats. They decode many lines at a time, unless `readRecord` is overridden. */
export abstract class DecodedInputFormat<T> extends DelimitedInputFormat<T> {
  /** Makes a record of the bytes between two delimiters, or returns `undefined` for those that are skipped. */
  readRecord(bytes: Buffer): T | undefined {
    const record = this[DECODER]().fromText(bytes.toString(), () => {});
    if (record instanceof Refusal) throw record.toError();
    return record;
  }

  /** @internal */
  protected abstract [DECODER](): TextDecoding<T>;

  /** @internal */
  protected override [SYNTAX](settings: TextSettings): TextSyntax<T> | Promise<TextSyntax<T>> {
    if (this.readRecord !== DecodedInputFormat.prototype.readRecord) return super[SYNTAX](settings);
    return lineSyntax(this[DECODER](), settings);
  }
}
