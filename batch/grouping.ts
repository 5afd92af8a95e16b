import { check, integerRule } from '../lib/options.js';
import type { AggregateResults, Aggregates } from '../lib/runtime/aggregates.js';
import type { Comparable, FieldOfType } from '../lib/runtime/fields.js';
import {
  aggregateFold,
  fieldFold,
  firstFold,
  type Fold,
  reduceFold,
  reduceGroupFold,
} from '../lib/runtime/folds.js';
import type { DataSet } from './data-set.js';

/** @internal */
export type ApplyFold = <Out>(name: string, fold: Fold) => DataSet<Out>;

/** One object type in place of an intersection, which is how editors then show it. */
export type Flat<T> = { [Name in keyof T]: T[Name] } & {};

/** What can be computed over groups of records. A `DataSet` offers the same, with all records as one group. */
export abstract class Reducible<T> {
  /** @internal */
  protected abstract fold<Out>(name: string, fold: Fold): DataSet<Out>;

  /** Combines the records of a group two at a time, into one. */
  reduce(reducer: (a: T, b: T) => T): DataSet<T> {
    return this.fold('reduce', reduceFold(reducer));
  }

  /** Gives one record of each group, with the group's sum in the given field. Nulls are skipped. */
  sum(field: FieldOfType<T, number | bigint>): DataSet<T> {
    return this.fold('sum', fieldFold('sum', field));
  }

  /** Gives one record of each group, with the group's least value in the given field. Nulls are skipped. */
  min(field: FieldOfType<T, Comparable>): DataSet<T> {
    return this.fold('min', fieldFold('min', field));
  }

  /** Gives one record of each group, with the group's greatest value in the given field. Nulls are skipped. */
  max(field: FieldOfType<T, Comparable>): DataSet<T> {
    return this.fold('max', fieldFold('max', field));
  }

  /** Gives the whole record with the least value in the given field. A tie keeps the earlier record. */
  minBy(field: FieldOfType<T, Comparable>): DataSet<T> {
    return this.fold('minBy', fieldFold('minBy', field));
  }

  /** Gives the whole record with the greatest value in the given field. A tie keeps the earlier record. */
  maxBy(field: FieldOfType<T, Comparable>): DataSet<T> {
    return this.fold('maxBy', fieldFold('maxBy', field));
  }
}

/** Records in groups of equal keys, as `groupBy` gives them. */
export class GroupedDataSet<T, Key> extends Reducible<T> {
  readonly #apply: ApplyFold;

  /** @internal */
  constructor(apply: ApplyFold) {
    super();
    this.#apply = apply;
  }

  /**
   * Computes named aggregates of each group.
   *
   * @example
   * `trips.groupBy('city').aggregate({ trips: count(), fare: avg('fare') })` gives `{ key, trips, fare }`.
   */
  aggregate<const Named extends Aggregates<T>>(
    aggregates: Named & { readonly key?: never },
  ): DataSet<Flat<{ key: Key } & AggregateResults<T, Named>>> {
    return this.fold('aggregate', aggregateFold(aggregates, true));
  }

  /** Gives a function all records of a group at once. It returns any number of results, in an iterable. */
  reduceGroup<Out>(reducer: (records: T[], key: Key) => Iterable<Out> & object): DataSet<Out> {
    return this.fold('reduceGroup', reduceGroupFold(reducer));
  }

  /** Gives the first `n` records of each group. */
  first(n: number): DataSet<T> {
    check('The argument of first', n, integerRule(0));
    return this.fold('first', firstFold(n));
  }

  /** @internal */
  protected fold<Out>(name: string, fold: Fold): DataSet<Out> {
    return this.#apply(name, fold);
  }
}
