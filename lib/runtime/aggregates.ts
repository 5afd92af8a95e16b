import { HeadwaterError, show } from '../errors.js';
import { check } from '../options.js';
import { detach } from './detach.js';
import {
  A_FIELD,
  type Comparable,
  type Field,
  type FieldName,
  fieldReader,
  type FieldValue,
} from './fields.js';

/** Folds the records of a group into one result, a record at a time. */
export interface AggregateFunction<In, Accumulator, Out> {
  /** The state of a group with no records. */
  createAccumulator(): Accumulator;
  /** Returns the state with one more record in it. It may change and return the accumulator it was given. */
  add(record: In, accumulator: Accumulator): Accumulator;
  /** Returns the state of two parts of a group together. */
  merge(a: Accumulator, b: Accumulator): Accumulator;
  /** The result for a state. */
  getResult(accumulator: Accumulator): Out;
}

/**
 * An aggregate of one field whose result has that field's type, as made by `sum`, `min` and `max`.
 * `Value` is what the field may hold.
 */
export interface FieldAggregate<F extends string | number, Value> extends AggregateFunction<
  WithField<F, Value>,
  Value | null,
  Value | null
> {
  /** The field that it reads. */
  readonly fieldRead: F;
}

/** A record whose field `F` holds a `Value`, null or nothing. */
export type WithField<F extends string | number, Value> = { readonly [Name in F]?: Value | null | undefined };

/** Aggregate functions for records of type `T`, by the name of their result. */
export type Aggregates<T> = Readonly<
  Record<
    string,
    AggregateFunction<T, unknown, unknown> & {
      add: (record: T, accumulator: never) => unknown;
      readonly fieldRead?: Field<T>;
    }
  >
>;

/** The results of named aggregate functions over records of type `T`. */
export type AggregateResults<T, Named> = {
  -readonly [Name in keyof Named]: Named[Name] extends AverageAggregate<infer F>
    ? NullIfAbsent<FieldValue<T, F>, number>
    : Named[Name] extends FieldAggregate<infer F, number | bigint>
      ? NullIfAbsent<FieldValue<T, F>, SumOf<NonNullable<FieldValue<T, F>>>>
      : Named[Name] extends FieldAggregate<infer F, Comparable>
        ? NullIfAbsent<FieldValue<T, F>, NonNullable<FieldValue<T, F>>>
        : Named[Name] extends { getResult(state: never): infer Out }
          ? Out
          : never;
};

/** The type of a sum of values of the given type. */
export type SumOf<Value> = Value extends bigint ? bigint : number;

/** `Result`, and `null` too when the field's type admits null or undefined. */
export type NullIfAbsent<FieldType, Result> = [Extract<FieldType, null | undefined>] extends [never]
  ? Result
  : Result | null;

function unfit(call: string, field: FieldName, needed: string, value: unknown): HeadwaterError {
  return new HeadwaterError(
    'INVALID_RECORD',
    `${call}(${show(field)}) needs ${needed}, but found ${show(value)}. Give the column one such type, or convert it with map.`,
  );
}

/**
 * The sum of a total and a value. Either may be null, which is skipped.
 * @internal
 */
export function addValue(
  call: string,
  field: FieldName,
  total: unknown,
  value: unknown,
): number | bigint | null {
  if (typeof total === 'number' && typeof value === 'number') return total + value;
  if (typeof total === 'bigint' && typeof value === 'bigint') return total + value;
  if (value === null) return total as number | bigint | null;
  if (total === null && (typeof value === 'number' || typeof value === 'bigint')) return value;
  throw unfit(call, field, 'only numbers or only bigints', value);
}

function kindOf(value: unknown): string | undefined {
  if (value instanceof Date) return 'date';
  if (typeof value === 'number' || typeof value === 'bigint') return 'number';
  return typeof value === 'string' || typeof value === 'boolean' ? typeof value : undefined;
}

/**
 * Whether a value should replace the extreme so far. Null never does, and a tie keeps the earlier one.
 * NaN replaces any number, as in `Math.min`, so that the result does not depend on the order of the records.
 * @internal
 */
export function beats(call: string, field: FieldName, value: unknown, extreme: unknown): boolean {
  if (value === null) return false;
  if (typeof value !== 'number' || typeof extreme !== 'number') {
    const kind = kindOf(value);
    if (kind === undefined || (extreme !== null && kind !== kindOf(extreme))) {
      throw unfit(call, field, 'numbers, strings, booleans or dates, all of one kind', value);
    }
    if (extreme === null) return true;
  }
  const a = value as number;
  const b = extreme as number;
  return (call === 'min' || call === 'minBy' ? a < b : a > b) || (a !== a && b === b);
}

const builtInCalls = new WeakMap<object, string>();

function builtIn<Aggregate extends object>(
  call: string,
  field: FieldName | undefined,
  aggregate: Aggregate,
): Aggregate {
  builtInCalls.set(aggregate, `${call}(${JSON.stringify(field) ?? ''})`);
  return aggregate;
}

/**
 * How checkpoints name an aggregate function.
 * @internal
 */
export function describeAggregate(aggregate: object): string {
  return builtInCalls.get(aggregate) ?? 'function';
}

function fieldAggregate<F extends string | number, Value>(
  call: string,
  field: F,
  combine: (state: Value | null, value: unknown) => unknown,
): FieldAggregate<F, Value> {
  check(`The field of ${call}`, field, A_FIELD);
  const valueOf = fieldReader(field);
  return builtIn<FieldAggregate<F, Value>>(call, field, {
    fieldRead: field,
    createAccumulator: () => null,
    add: (record, state) => combine(state, valueOf(record)) as Value | null,
    merge: (a, b) => combine(a, b) as Value | null,
    getResult: (state) => state,
  });
}

/** Counts the records of a group. */
export function count(): AggregateFunction<unknown, number, number> {
  return builtIn<AggregateFunction<unknown, number, number>>('count', undefined, {
    createAccumulator: () => 0,
    add: (_record, total) => total + 1,
    merge: (a, b) => a + b,
    getResult: (total) => total,
  });
}

/** Adds up a field of numbers or of bigints. Skips nulls, and gives `null` when all are. */
export function sum<const F extends string | number>(field: F): FieldAggregate<F, number | bigint> {
  return fieldAggregate('sum', field, (total, value) => addValue('sum', field, total, value));
}

function extremeOf<F extends string | number>(call: 'min' | 'max', field: F): FieldAggregate<F, Comparable> {
  return fieldAggregate(call, field, (extreme, value) =>
    beats(call, field, value, extreme) ? detach(value) : extreme,
  );
}

/** The least value of a field. Skips nulls, and gives `null` when all are. */
export function min<const F extends string | number>(field: F): FieldAggregate<F, Comparable> {
  return extremeOf('min', field);
}

/** The greatest value of a field. Skips nulls, and gives `null` when all are. */
export function max<const F extends string | number>(field: F): FieldAggregate<F, Comparable> {
  return extremeOf('max', field);
}

/** The state of `avg`. */
export interface AverageAccumulator {
  /** The sum of the values so far, or `null` before the first. */
  total: number | bigint | null;
  /** How many they are. */
  count: number;
}

/** The mean of a field, as made by `avg`. */
export interface AverageAggregate<F extends string | number> extends AggregateFunction<
  WithField<F, number | bigint>,
  AverageAccumulator,
  number | null
> {
  /** The field that it reads. */
  readonly fieldRead: F;
}

/** The mean of a field of numbers or of bigints, as a number. Skips nulls, and gives `null` when all are. */
export function avg<const F extends string | number>(field: F): AverageAggregate<F> {
  check('The field of avg', field, A_FIELD);
  const valueOf = fieldReader(field);
  return builtIn<AverageAggregate<F>>('avg', field, {
    fieldRead: field,
    createAccumulator: () => ({ total: null, count: 0 }),
    add(record, state) {
      const value = valueOf(record);
      if (value === null) return state;
      state.total = addValue('avg', field, state.total, value);
      state.count++;
      return state;
    },
    merge: (a, b) => ({ total: addValue('avg', field, a.total, b.total), count: a.count + b.count }),
    getResult: (state) => (state.total === null ? null : Number(state.total) / state.count),
  });
}
