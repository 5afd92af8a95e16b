import { checkOptions, type OptionRule, OptionRules, type TypeName, type ValueOf } from '../../../index.js';
import { invalidOption } from '../../shared/errors.js';
import { quoted } from '../../shared/messages.js';
import { checkJdbcOptions, type JdbcConnectionOptions } from '../options.js';
import { TYPE_NAMES } from '../type-names.js';

/** A value that is read without `types`, or is given as a parameter. */
export type JdbcValue = string | number | bigint | boolean | Date | Uint8Array | null;

/** How a column is read: by a type of CSV, as `'bytes'`, or by a function of its text. With `?` it may be `null`. */
export type JdbcType = TypeName | 'bytes' | 'bytes?' | ((text: string) => unknown);

/** The types of a query's columns. An array gives tuples, and an object gives objects with those columns. */
export type JdbcTypes = readonly JdbcType[] | { readonly [column: string]: JdbcType };

/** The rows that `types` give. A function is not called for `null`. */
export type JdbcRow<Types> = undefined extends Types
  ? Record<string, JdbcValue>
  : {
      -readonly [Key in keyof Types]: Types[Key] extends 'bytes'
        ? Buffer
        : Types[Key] extends 'bytes?'
          ? Buffer | null
          : Types[Key] extends string
            ? ValueOf<Types[Key]>
            : ValueOf<Types[Key]> | null;
    } & {};

/** Divides a query among several connections. */
export interface JdbcRanges {
  /** A column of the query that holds whole numbers. Give it an index. */
  readonly column: string;
  /** The number of ranges. Default: the source's parallelism. */
  readonly count?: number | undefined;
}

/** Options of `JdbcInputFormat`. */
export interface JdbcInputOptions<
  Types extends JdbcTypes | undefined = JdbcTypes | undefined,
> extends JdbcConnectionOptions {
  /** One statement that gives rows, with a `?` for each parameter. */
  readonly query: string;
  /** The values of the placeholders. They travel apart from the query's text. */
  readonly parameters?: readonly JdbcValue[] | undefined;
  /** The types of the columns. Without it, rows are objects whose values follow the types in the database. */
  readonly types?: Types;
  /** Reads ranges of a column side by side. */
  readonly ranges?: JdbcRanges | undefined;
  /** How many rows are fetched at a time. Default: 2,000. */
  readonly fetchSize?: number | undefined;
}

const isValue = (value: unknown): boolean =>
  ['string', 'number', 'bigint', 'boolean'].includes(typeof value) ||
  value === null ||
  value instanceof Uint8Array ||
  (value instanceof Date && !Number.isNaN(value.getTime()));

const RULES: Readonly<Record<string, OptionRule>> = {
  query: OptionRules.text,
  parameters: {
    expected: 'an array of strings, numbers, bigints, booleans, dates, bytes and nulls',
    test: (value) => Array.isArray(value) && [...(value as unknown[])].every(isValue),
  },
  types: {
    expected: 'an array or an object of types, at least one',
    test: (value) => typeof value === 'object' && value !== null && Object.keys(value).length > 0,
  },
  ranges: OptionRules.object,
  fetchSize: OptionRules.integer(1, 1_000_000),
};

/** @internal */
export function checkInputOptions(options: JdbcInputOptions): void {
  checkJdbcOptions('JdbcInputFormat', options, RULES);
  const { query, types = [], ranges } = options;
  if (query === undefined) throw invalidOption('JdbcInputFormat needs the option "query".');
  for (const [name, type] of Object.entries<unknown>(types)) {
    if (typeof type === 'function' || TYPE_NAMES.includes(String(type).replace(/\?$/, ''))) continue;
    throw invalidOption(
      `The type of ${quoted(name)} must be a function or one of ${TYPE_NAMES.join(', ')}, with a ? if it may be null.`,
    );
  }
  if (!ranges) return;
  checkOptions('ranges', ranges, { column: OptionRules.text, count: OptionRules.integer(1, 10_000) });
  if (ranges.column === undefined)
    throw invalidOption('The option "ranges" of JdbcInputFormat needs a "column".');
}
