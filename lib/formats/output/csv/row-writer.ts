import { counted, show } from '../../../errors.js';
import { listNames } from '../../../suggest.js';
import type { CellWriter } from './cell-writer.js';
import { RecordFault } from './fault.js';
import { checkKind, type Layout } from './layout.js';

type Fields = Readonly<Record<string | number, unknown>>;

/** Writes records as rows of one layout. */
export class RowWriter {
  /** The index of the cell in hand, for messages. -1 when a fault concerns the whole record. */
  column: number = -1;
  readonly #columns: readonly (string | number)[];
  readonly #known: ReadonlySet<string | number>;
  /** Whether each column has a name such as "constructor", which every object seems to have. */
  readonly #isInherited: readonly boolean[];
  /** The last prototype that passed `checkKind`. */
  #prototype: unknown;

  constructor(
    private readonly cells: CellWriter,
    readonly layout: Layout,
    /** The user has picked the columns, so other fields may be left out. */
    private readonly isPicked: boolean,
  ) {
    this.#columns = layout.columns ?? [];
    this.#known = new Set(this.#columns);
    this.#isInherited = this.#columns.map((column) => column in Object.prototype);
    cells.isOnlyCell = this.#columns.length === 1;
  }

  write(record: unknown): void {
    const { takesTuples, columns } = this.layout;
    this.column = -1;
    if (typeof record !== 'object' || record === null || Array.isArray(record) !== takesTuples) {
      checkKind(record, takesTuples);
    }
    if (columns === undefined) this.#writeTuple(record as unknown[]);
    else if (this.isPicked || !this.#writeInKeyOrder(record as Fields)) this.#writeByName(record as Fields);
  }

  #writeTuple(tuple: readonly unknown[]): void {
    const { cells } = this;
    const { header } = this.layout;
    if (header && header.length !== tuple.length) {
      throw new RecordFault(
        `it has ${counted(tuple.length, 'field')}, and the header has ${counted(header.length, 'name')}. ` +
          'Make them agree, or pick fields with the option columns.',
      );
    }
    cells.isOnlyCell = tuple.length === 1;
    for (let index = 0; index < tuple.length; index++) {
      this.column = index;
      cells.cell(tuple[index]);
    }
    cells.endRow(tuple.length);
  }

  /**
   * Writes an object whose keys are the columns in order, or else nothing. V8 reads fields inside `for…in`
   * without a look-up, which makes this about as fast as code generated for the layout.
   */
  #writeInKeyOrder(record: Fields): boolean {
    const { cells } = this;
    const { length, formulasEscaped } = cells;
    const columns = this.#columns;
    let index = 0;
    for (const key in record) {
      if (index === columns.length || key !== columns[index]) {
        index = -1;
        break;
      }
      this.column = index++;
      cells.cell(record[key]);
    }
    if (index === columns.length) {
      cells.endRow(index);
      return true;
    }
    cells.length = length;
    cells.formulasEscaped = formulasEscaped;
    this.column = -1;
    return false;
  }

  #writeByName(record: Fields): void {
    const columns = this.#columns;
    const prototype: unknown = Object.getPrototypeOf(record);
    if (prototype !== this.#prototype) checkKind(record, this.layout.takesTuples);
    this.#prototype = prototype;
    if (!this.isPicked) this.#refuseUnknownFields(record);
    for (let index = 0; index < columns.length; index++) {
      const column = columns[index]!;
      this.column = index;
      this.cells.cell(this.#isInherited[index] && !Object.hasOwn(record, column) ? null : record[column]);
    }
    this.cells.endRow(columns.length);
  }

  #refuseUnknownFields(record: Fields): void {
    for (const field of Object.keys(record)) {
      if (this.#known.has(field) || record[field] === undefined) continue;
      throw new RecordFault(
        `its field ${show(field)} is not among the columns ${listNames(this.#columns.map(String))}. ` +
          'List the fields to write in the option columns; a list in header then gives their titles.',
      );
    }
  }
}
