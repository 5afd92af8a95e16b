import { SAMPLE_BYTES } from '../../text/lines.js';
import type { CsvLayout, LayoutRules } from '../layout.js';
import { spellsNumbersAsUsual } from './numbers.js';

/** Spares a folder of small files the detection of each, where the declared names leave nothing to detect. */
export class RepeatedHeader {
  #known: { readonly start: Buffer; readonly layout: CsvLayout } | undefined;

  constructor(private readonly rules: LayoutRules) {}

  /** The layout of a whole small file that starts as the last one did. */
  recall(file: Buffer): CsvLayout | undefined {
    if (!this.#known || file.length > SAMPLE_BYTES) return undefined;
    const { start, layout } = this.#known;
    const startsAlike = file.length >= start.length && start.compare(file, 0, start.length) === 0;
    return startsAlike && spellsNumbersAsUsual(file, start.length, layout.dialect) ? layout : undefined;
  }

  remember(file: Buffer, layout: CsvLayout): void {
    const { schema, numbers } = this.rules;
    const start = file.subarray(0, layout.dataStart);
    // One line of names with commas between them, and no other separator, quote or unnamed column.
    const isPlain =
      layout.dialect.delimiter === ',' &&
      /^[^,;|\t"\n]+(,[^,;|\t"\n]*[^,;|"\s])+\r?\n$/.test(start.toString());
    const hasUsualNumbers =
      layout.numbers.decimal === numbers.decimal && layout.numbers.thousands === numbers.thousands;
    if (isPlain && hasUsualNumbers && schema.foldedNames.size > 0)
      this.#known = { start: Buffer.from(start), layout };
  }
}
