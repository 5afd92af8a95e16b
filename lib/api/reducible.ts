import type { Comparable, FieldOfType } from '../runtime/fields.js';
import { fieldFold, type Fold, reduceFold } from '../runtime/folds.js';
import type { Family, Of } from './family.js';

/** @internal */
export type ApplyFold = (name: string, fold: Fold) => unknown;

/** What can be computed over groups of records: those with one key, or those of one window. */
export abstract class Reducible<T, F extends Family> {
  readonly #apply: ApplyFold;

  /** @internal */
  constructor(apply: ApplyFold) {
    this.#apply = apply;
  }

  /** Combines the records of a group two at a time, into one. */
  reduce(reducer: (a: T, b: T) => T): Of<F, T> {
    return this.fold('reduce', reduceFold(reducer));
  }

  /** Gives one record of each group, with the group's sum in the given field. Nulls are skipped. */
  sum(field: FieldOfType<T, number | bigint>): Of<F, T> {
    return this.fold('sum', fieldFold('sum', field));
  }

  /** Gives one record of each group, with the group's least value in the given field. Nulls are skipped. */
  min(field: FieldOfType<T, Comparable>): Of<F, T> {
    return this.fold('min', fieldFold('min', field));
  }

  /** Gives one record of each group, with the group's greatest value in the given field. Nulls are skipped. */
  max(field: FieldOfType<T, Comparable>): Of<F, T> {
    return this.fold('max', fieldFold('max', field));
  }

  /** Gives the whole record with the least value in the given field. A tie keeps the earlier record. */
  minBy(field: FieldOfType<T, Comparable>): Of<F, T> {
    return this.fold('minBy', fieldFold('minBy', field));
  }

  /** Gives the whole record with the greatest value in the given field. A tie keeps the earlier record. */
  maxBy(field: FieldOfType<T, Comparable>): Of<F, T> {
    return this.fold('maxBy', fieldFold('maxBy', field));
  }

  /** @internal */
  protected fold<Out>(name: string, fold: Fold): Of<F, Out> {
    return this.#apply(name, fold);
  }
}
