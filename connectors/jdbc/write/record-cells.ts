import { HeadwaterError } from '../../../index.js';
import { invalidOption } from '../../shared/errors.js';
import { quoted } from '../../shared/messages.js';
import { columnNamed, showTable, type Table } from '../columns.js';
import type { Cell, Connection, Destination } from '../drivers/driver.js';
import { CellWriter, UnfitValue } from './cells.js';

type Fields = Readonly<Record<string | number, unknown>>;

const isRecord = (record: unknown): record is Fields =>
  typeof record === 'object' &&
  record !== null &&
  !(record instanceof Date || record instanceof Map || ArrayBuffer.isView(record));

/** A field goes to a column whose name differs in letter case, also when the columns are stated. */
function fieldFor(column: string, record: Fields, columns: readonly string[]): string {
  if (column in record) return column;
  const isAlike = (field: string): boolean =>
    field.toLowerCase() === column.toLowerCase() && !columns.includes(field);
  return Object.keys(record).find(isAlike) ?? column;
}

/** Maps the fields of records to the columns of a table. Unless the columns are stated, the first record decides. */
export class RecordCells {
  readonly destination: Destination;
  readonly #names: readonly string[];
  readonly #writers: readonly CellWriter[];
  /** Undefined if other fields are left out on purpose. */
  readonly #known: ReadonlySet<string> | undefined;

  constructor(
    db: Connection,
    table: Table,
    key: readonly string[],
    stated: { names: readonly string[]; picks: boolean } | undefined,
    first: unknown,
  ) {
    if (!isRecord(first))
      throw new HeadwaterError(
        'INVALID_RECORD',
        'JdbcSink takes objects or tuples. Map each record to one, as in (line) => ({ line }).',
      );
    const writable = table.columns.filter(({ isGenerated }) => !isGenerated).map(({ name }) => name);
    this.#names =
      stated?.names.map((name) => fieldFor(name, first, stated.names)) ??
      (Array.isArray(first) ? writable : Object.keys(first));
    this.#known = stated?.picks ? undefined : new Set(this.#names);
    const columns = (stated?.names ?? this.#names).map((name) => columnNamed(table, name));
    if (columns.length === 0)
      throw new HeadwaterError('INVALID_RECORD', 'The first record for JdbcSink has no fields.');
    const repeated = columns.find((column, index) => columns.indexOf(column) !== index);
    if (repeated)
      throw invalidOption(
        `Two fields are meant for the column ${quoted(repeated.name)} of ${showTable(table)}.`,
      );
    const unwritten = key.find((name) => !columns.some((column) => column.name === name));
    if (unwritten !== undefined)
      throw invalidOption(`The key ${quoted(unwritten)} is not among the columns that are written.`);
    const absent = Array.isArray(first) ? undefined : this.#names.find((name) => !(name in first));
    if (absent !== undefined && !this.#names.some((name) => name in first))
      throw new HeadwaterError(
        'INVALID_RECORD',
        `The first record for JdbcSink has none of the columns, such as ${quoted(absent)}.`,
      );
    this.destination = { table, columns, key };
    this.#writers = columns.map((column) => new CellWriter(column, key.includes(column.name), db));
  }

  /** Puts a record's cells into an array, from `offset` on. Throws an `UnfitValue`. */
  fill(record: unknown, cells: Cell[], offset: number): void {
    const [names, writers] = [this.#names, this.#writers];
    if (Array.isArray(record)) {
      if (record.length !== names.length)
        throw new UnfitValue(
          `It has ${record.length} values for ${names.length} columns. List those that it is meant for in "columns".`,
        );
      for (let index = 0; index < names.length; index++)
        cells[offset + index] = writers[index]!.cellOf(record[index]);
      return;
    }
    if (!isRecord(record)) throw new UnfitValue('It is neither an object nor a tuple.');
    if (this.#known) this.#refuseOthers(record, this.#known);
    for (let index = 0; index < names.length; index++)
      cells[offset + index] = writers[index]!.cellOf(record[names[index]!]);
  }

  /** The values of a record that has no cells, for a message. */
  valuesOf(record: unknown): unknown[] {
    return Array.isArray(record) ? record : this.#names.map((name) => (Object(record) as Fields)[name]);
  }

  #refuseOthers(record: Fields, known: ReadonlySet<string>): void {
    let index = 0;
    for (const name in record) {
      if (name === this.#names[index++] || known.has(name) || record[name] === undefined) continue;
      throw new UnfitValue(
        `Its field ${quoted(name)} is not among the columns that are written. List those in "columns".`,
      );
    }
  }
}
