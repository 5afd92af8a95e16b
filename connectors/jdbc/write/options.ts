import { checkOptions, type Duration, type OptionRule, OptionRules, type TypeName } from '../../../index.js';
import { invalidOption } from '../../shared/errors.js';
import { quoted } from '../../shared/messages.js';
import { checkJdbcOptions, type JdbcConnectionOptions, NAMES } from '../options.js';
import { type PlainType, splitType, TYPE_NAMES } from '../type-names.js';

/** The type of a column that `create` makes: one of CSV or `'bytes'`, alone or with details. Without `?` it is `NOT NULL`. */
export type JdbcColumnType =
  | TypeName
  | 'bytes'
  | 'bytes?'
  | {
      /** The type. */
      readonly type: TypeName | 'bytes' | 'bytes?';
      /** The most digits that a decimal has in all. */
      readonly precision?: number | undefined;
      /** The most digits that a decimal has after the point. */
      readonly scale?: number | undefined;
      /** `false` gives PostgreSQL's `timestamp` in place of `timestamptz`. */
      readonly hasZone?: boolean | undefined;
    };

/** A row that cannot be written. */
export interface RefusedRow {
  /** Its number among the records that its writer has been given in this run, from 1. */
  readonly row: number;
  /** Its values as text, by column. */
  readonly values: Readonly<Record<string, string | null>>;
  /** Why, mostly in the database's words. */
  readonly reason: string;
}

/** Options of `JdbcSink`. */
export interface JdbcSinkOptions extends JdbcConnectionOptions {
  /** The table's exact name, or `schema.table`. */
  readonly table: string;
  /** The columns of the primary key or of a unique index. A row then replaces the one that has its key. */
  readonly key?: string | readonly string[] | undefined;
  /** The columns to write. Default: those of `create`, or else the fields of the first object; for tuples, all. */
  readonly columns?: readonly string[] | undefined;
  /** Makes the table, with these columns and `key` as its primary key, if it does not exist. */
  readonly create?:
    | { readonly [column: string]: JdbcColumnType }
    | readonly (readonly [string, JdbcColumnType])[]
    | undefined;
  /** Takes each row that is refused, which is then skipped. Without it, the first such row fails the job. */
  readonly onRefuse?: ((row: RefusedRow) => unknown) | undefined;
  /** The most rows that are sent at a time. Default: 50,000, or what fills 4 MB. */
  readonly batchSize?: number | undefined;
  /** In a stream without checkpoints, how long a row may wait for its batch to fill. Default: 200 ms. */
  readonly batchInterval?: Duration | undefined;
  /** How long a stream keeps trying after it has lost its connection or met a deadlock. Default: 60 seconds. */
  readonly retryTimeout?: Duration | undefined;
}

/** @internal */
export interface NewColumn {
  readonly name: string;
  readonly type: PlainType;
  readonly isNullable: boolean;
  readonly precision: number | undefined;
  readonly scale: number | undefined;
  readonly hasZone: boolean;
}

const RULES: Readonly<Record<string, OptionRule>> = {
  table: OptionRules.text,
  key: { expected: `a name, or ${NAMES.expected}`, test: (value) => NAMES.test([value].flat()) },
  columns: NAMES,
  create: {
    expected: 'an object with the type of each column, or an array of [name, type] pairs',
    test: (value) =>
      Array.isArray(value)
        ? value.every(Array.isArray) && NAMES.test(value.map(([name]) => name as unknown))
        : OptionRules.object.test(value) && NAMES.test(Object.keys(value as object)),
  },
  onRefuse: OptionRules.function,
  batchSize: OptionRules.integer(1),
  batchInterval: OptionRules.duration,
  retryTimeout: OptionRules.duration,
};

const A_TYPE: OptionRule = {
  expected: `one of ${TYPE_NAMES.join(', ')}, with a ? if it may be null`,
  test: (value) => typeof value === 'string' && TYPE_NAMES.includes(splitType(value).type),
};

/** @internal */
export function checkSinkOptions(options: JdbcSinkOptions): void {
  checkJdbcOptions('JdbcSink', options, RULES);
  if (options.table === undefined) throw invalidOption('JdbcSink needs the option "table".');
  newColumnsOf(options);
}

/** @internal */
export function newColumnsOf({ create }: JdbcSinkOptions): NewColumn[] | undefined {
  if (!create) return undefined;
  const entries = (Array.isArray(create) ? create : Object.entries(create)) as [string, JdbcColumnType][];
  return entries.map(([name, given]) => {
    const {
      type = '',
      precision,
      scale,
      hasZone = true,
    } = typeof given === 'object' && given ? given : { type: given };
    const rules = {
      type: A_TYPE,
      precision: OptionRules.integer(1),
      scale: OptionRules.integer(0),
      hasZone: OptionRules.boolean,
    };
    // Other details, such as those of a CSV column, have no bearing here.
    checkOptions(`the new column ${quoted(name)}`, { type, precision, scale, hasZone }, rules);
    return { name, ...splitType(type), precision, scale, hasZone };
  });
}
