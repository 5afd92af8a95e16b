import { checkOptions } from '../../../options.js';
import { checkEncoded, type Encoding, FileOutputFormat } from '../file-output-format.js';
import { CsvEncoding, type CsvFileEncoder } from './csv-encoding.js';
import {
  CSV_OUTPUT_RULES,
  type CsvOutputOptions,
  type CsvOutputSettings,
  OTHER_CSV_OUTPUT_NAMES,
  toCsvOutputSettings,
} from './options.js';

/** Writes tuples or objects as CSV, quoted as RFC 4180 says. Objects get a header in each file. */
export class CsvOutputFormat<in T = unknown> extends FileOutputFormat<T> {
  readonly #settings: CsvOutputSettings;
  /** Set only while a subclass's `encode` runs, so that its `super.encode` continues the right file. */
  #fileInHand: CsvFileEncoder | undefined;

  /** Makes the format, and checks its options. */
  constructor(options: CsvOutputOptions<string | number> = {}) {
    super();
    checkOptions('CsvOutputFormat', options, CSV_OUTPUT_RULES, OTHER_CSV_OUTPUT_NAMES);
    this.#settings = toCsvOutputSettings(options);
  }

  /**
   * Gives a whole CSV text of the records, header included. When a sink calls a subclass, `super.encode`
   * continues that sink's file instead, so the header comes once.
   */
  encode(records: readonly T[]): string {
    if (this.#fileInHand) return records.length > 0 ? this.#fileInHand.encode(records).toString() : '';
    const name = 'the CSV text';
    const encoding = new CsvEncoding(this.#settings);
    const text = encoding.startFile(name).encode(records).toString();
    encoding.finish(name);
    return text;
  }

  /** @internal */
  override startEncoding(earlierColumns?: readonly string[]): Encoding<T> {
    const encoding = new CsvEncoding(this.#settings, earlierColumns);
    if (this.encode === CsvOutputFormat.prototype.encode) return encoding;
    return {
      startFile: (path, isContinued) => {
        const file = encoding.startFile(path, isContinued);
        return {
          encode: (records) => checkEncoded(this.#encodeInto(file, records), path),
          end: () => file.end(),
        };
      },
      finish: (path, hasSeenAll) => encoding.finish(path, hasSeenAll),
      columns: () => encoding.columns(),
      warnSoFar: (path) => encoding.warnSoFar(path),
    };
  }

  #encodeInto(file: CsvFileEncoder, records: readonly T[]): string {
    this.#fileInHand = file;
    try {
      return this.encode(records);
    } finally {
      this.#fileInHand = undefined;
    }
  }
}
