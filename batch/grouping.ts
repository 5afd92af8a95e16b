import type { Flat } from '../lib/api/family.js';
import { Reducible } from '../lib/api/reducible.js';
import { check, integerRule } from '../lib/options.js';
import type { AggregateResults, Aggregates } from '../lib/runtime/aggregates.js';
import { aggregateFold, firstFold, reduceGroupFold } from '../lib/runtime/folds.js';
import type { DataSet, DataSetFamily } from './data-set.js';

/** Records in groups of equal keys, as `groupBy` gives them. */
export class GroupedDataSet<T, Key> extends Reducible<T, DataSetFamily> {
  /**
   * Computes named aggregates of each group.
   *
   * @example
   * `trips.groupBy('city').aggregate({ trips: count(), fare: avg('fare') })` gives `{ key, trips, fare }`.
   */
  aggregate<const Named extends Aggregates<T>>(
    aggregates: Named & { readonly key?: never },
  ): DataSet<Flat<{ key: Key } & AggregateResults<T, Named>>> {
    return this.fold('aggregate', aggregateFold(aggregates, ['key']));
  }

  /** Gives a function all records of a group at once. It returns any number of results, in an iterable. */
  reduceGroup<Out>(reducer: (records: T[], key: Key) => Iterable<Out> & object): DataSet<Out> {
    return this.fold('reduceGroup', reduceGroupFold('reduceGroup', reducer));
  }

  /** Gives the first `n` records of each group. */
  first(n: number): DataSet<T> {
    check('The argument of first', n, integerRule(0));
    return this.fold('first', firstFold(n));
  }
}
