import { show } from '../../../errors.js';
import { A_BOOLEAN, A_FUNCTION, invalidOption, type Rule, type Rules, STRINGS } from '../../../options.js';
import type { HeadwaterWarning } from '../../../warnings.js';

/** What picks a column from a record of type `T`: an index of a tuple, or a field name of an object. */
export type CsvColumn<T> = unknown extends T
  ? string | number
  : T extends readonly unknown[]
    ? number
    : keyof T & string;

/** Options of CSV output. `Column` is what `columns` may list. */
// eslint-disable-next-line @typescript-eslint/no-explicit-any -- so that options kept in a variable fit any data set
export interface CsvOutputOptions<Column extends string | number = any> {
  /** What stands between cells, of any length. Default: a comma. */
  readonly fieldDelimiter?: string | undefined;
  /** Another name for `fieldDelimiter`. */
  readonly delimiter?: string | undefined;
  /** What follows each row. Default: LF. */
  readonly lineDelimiter?: string | undefined;
  /**
   * Whether each file starts with the names of the columns, or those names. Default: true for objects and false
   * for tuples. For objects, a list gives all their fields in order, unless `columns` picks the fields.
   */
  readonly header?: boolean | readonly string[] | undefined;
  /** The fields or tuple indexes to write, in order. Others are left out. Default: those of the first record. */
  readonly columns?: readonly Column[] | undefined;
  /** Puts an apostrophe before text that a spreadsheet would run as a formula, and warns once. Default: true. */
  readonly escapeFormulas?: boolean | undefined;
  /** Starts each file with a byte order mark, by which Excel knows that it is UTF-8. Default: false. */
  readonly bom?: boolean | undefined;
  /** Takes each warning, before the output is published. Default: `process.emitWarning`. */
  readonly onWarning?: ((warning: HeadwaterWarning) => unknown) | undefined;
}

const A_DELIMITER: Rule = {
  expected: 'a string of whole characters that is not empty and has no double quote',
  test: (value) => typeof value === 'string' && /^[^"\p{Surrogate}]+$/u.test(value),
};

const isIndex = (value: unknown): boolean => Number.isSafeInteger(value) && (value as number) >= 0;
const hasItems = (value: unknown): value is unknown[] => Array.isArray(value) && value.length > 0;

/** @internal */
export const CSV_OUTPUT_RULES: Rules<CsvOutputOptions> = {
  fieldDelimiter: A_DELIMITER,
  delimiter: A_DELIMITER,
  lineDelimiter: A_DELIMITER,
  header: {
    expected: 'true, false or an array of at least one name',
    test: (value) => A_BOOLEAN.test(value) || (hasItems(value) && STRINGS.test(value)),
  },
  columns: {
    expected: 'an array of at least one field name, or of indexes from 0',
    test: (value) => hasItems(value) && (STRINGS.test(value) || value.every(isIndex)),
  },
  escapeFormulas: A_BOOLEAN,
  bom: A_BOOLEAN,
  onWarning: A_FUNCTION,
};

/**
 * What other libraries call our options.
 * @internal
 */
export const OTHER_CSV_OUTPUT_NAMES: Readonly<Record<string, string>> = {
  separator: 'fieldDelimiter',
  sep: 'fieldDelimiter',
  newline: 'lineDelimiter',
  rowDelimiter: 'lineDelimiter',
  record_delimiter: 'lineDelimiter',
  fields: 'columns',
  includeFields: 'columns',
  pojoFields: 'columns',
};

/** @internal */
export interface CsvOutputSettings extends CsvOutputOptions<string | number> {
  readonly fieldDelimiter: string;
  readonly lineDelimiter: string;
  readonly escapeFormulas: boolean;
}

/**
 * Fills in the defaults, and refuses options that contradict each other.
 * @internal
 */
export function toCsvOutputSettings(options: CsvOutputOptions<string | number>): CsvOutputSettings {
  const { delimiter, header, columns, lineDelimiter = '\n', escapeFormulas = true } = options;
  const { fieldDelimiter = delimiter ?? ',' } = options;
  if (delimiter !== undefined && delimiter !== fieldDelimiter) {
    throw invalidOption('delimiter is another name for fieldDelimiter, and the two differ. Set only one.');
  }
  // Readers take CRLF and LF for each other.
  const lineEnds = /^\r?\n$/.test(lineDelimiter) ? ['\r', '\n'] : [lineDelimiter];
  if (lineEnds.some((end) => fieldDelimiter.includes(end)) || lineDelimiter.includes(fieldDelimiter)) {
    throw invalidOption(
      `fieldDelimiter ${show(fieldDelimiter)} and lineDelimiter ${show(lineDelimiter)} could not be told ` +
        'apart. Change one of them.',
    );
  }
  if (typeof header === 'object' && columns && header.length !== columns.length) {
    throw invalidOption(
      `header and columns differ in length, ${header.length} and ${columns.length}. Give a name for each column.`,
    );
  }
  return {
    ...options,
    fieldDelimiter,
    lineDelimiter,
    escapeFormulas,
    header: typeof header === 'object' ? [...header] : header,
    columns: columns && [...columns],
  };
}
