import { counted, HeadwaterError, show } from '../../../errors.js';
import { didYouMean } from '../../../suggest.js';
import { emitWarning, HeadwaterWarning } from '../../../warnings.js';
import type { Encoding } from '../file-output-format.js';
import { CellWriter } from './cell-writer.js';
import { RecordFault } from './fault.js';
import { declaredHeader, layoutOf } from './layout.js';
import type { CsvOutputSettings } from './options.js';
import { RowWriter } from './row-writer.js';

export interface CsvFileEncoder {
  encode(records: readonly unknown[]): Buffer;
  end(): Buffer;
}

/** Encodes the CSV files of one sink. They share their columns, a buffer and a count of formulas. */
export class CsvEncoding implements Encoding<unknown> {
  readonly #cells: CellWriter;
  #rows: RowWriter | undefined;
  #hasWarned = false;
  #firstFields: readonly string[] = [];
  /** Picked columns that no record has had so far. */
  #unseen: readonly (string | number)[];

  constructor(private readonly settings: CsvOutputSettings) {
    this.#cells = new CellWriter(settings);
    this.#unseen = settings.columns ?? [];
  }

  startFile(path: string): CsvFileEncoder {
    let recordsWritten = 0;
    let hasHead = false;
    const encode = (records: readonly unknown[]): Buffer => {
      let index = 0;
      try {
        if (records.length > 0) this.#rows ??= this.#startRows(records[0]);
        if (!hasHead) this.#writeHead(path);
        hasHead = true;
        for (; index < records.length; index++) this.#rows!.write(records[index]);
      } catch (error) {
        throw this.#locate(error, `record ${recordsWritten + index + 1} of ${path}`);
      }
      recordsWritten += records.length;
      this.#unseen = this.#unseen.filter((column) => !records.some((record) => column in (record as object)));
      return this.#cells.take();
    };
    return { encode, end: () => encode([]) };
  }

  finish(path: string): void {
    const [unseen] = this.#unseen;
    if (this.#rows && unseen !== undefined) {
      const advice = typeof unseen === 'string' ? didYouMean(unseen, this.#firstFields) : '';
      throw new HeadwaterError(
        'INVALID_OPTION',
        `Cannot write ${path}: columns lists ${show(unseen)}, and no record has that field.${advice} ` +
          'If the column may be empty throughout, give the records null for it.',
      );
    }
    this.warnSoFar(path);
  }

  warnSoFar(path: string): void {
    const { formulasEscaped } = this.#cells;
    if (formulasEscaped === 0 || this.#hasWarned) return;
    this.#hasWarned = true;
    const message =
      `${path}: put an apostrophe before ${counted(formulasEscaped, 'cell')} that a spreadsheet would run as ` +
      'a formula. To write the exact text for other programs, set escapeFormulas: false.';
    (this.settings.onWarning ?? emitWarning)(new HeadwaterWarning('FORMULAS_ESCAPED', message));
  }

  #startRows(first: unknown): RowWriter {
    const layout = layoutOf(first, this.settings);
    this.#firstFields = Object.keys(first as object);
    return new RowWriter(this.#cells, layout, this.settings.columns !== undefined);
  }

  #writeHead(path: string): void {
    const header = this.#rows ? this.#rows.layout.header : declaredHeader(this.settings);
    if (this.settings.bom) this.#cells.byteOrderMark();
    if (!header) return;
    try {
      for (const name of header) this.#cells.headerCell(name);
    } catch (error) {
      throw this.#locate(error, `the header of ${path}`);
    }
    this.#cells.endRow(header.length);
  }

  #locate(error: unknown, place: string): unknown {
    if (!(error instanceof RecordFault)) return error;
    const index = this.#rows?.column ?? -1;
    const name = this.#rows?.layout.columns?.[index];
    const column = index < 0 ? '' : `, column ${typeof name === 'string' ? show(name) : index + 1}`;
    return new HeadwaterError('INVALID_RECORD', `Cannot write ${place}${column}: ${error.message}`);
  }
}
