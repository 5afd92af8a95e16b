// What grouped data can compute, as folds that know nothing of keys, windows or when results are emitted.

import { HeadwaterError, show } from '../errors.js';
import { A_FUNCTION, check, invalidOption, withMethods } from '../options.js';
import { addValue, type AggregateFunction, beats } from './aggregates.js';
import { copyIfPlain, copyRecord, detach } from './detach.js';
import { A_FIELD, type FieldName, fieldReader } from './fields.js';
import { refusePromise, toIterable } from './user-results.js';

/** Turns the records of a group into results. */
export interface Fold<State extends object = object> {
  /** The fields that it reads, as far as they are known. */
  readonly fields: readonly FieldName[];
  /** The state of a group whose first record is given. */
  start(record: unknown, key: unknown): State;
  add(state: State, record: unknown): void;
  results(state: State): Iterable<unknown>;
  /** The results when there are no records at all. */
  resultsOfNothing?(): Iterable<unknown>;
}

export function reduceFold(reducer: (a: never, b: never) => unknown): Fold<{ value: unknown }> {
  check('The argument of reduce', reducer, A_FUNCTION);
  return {
    fields: [],
    // A reducer may change its first argument, which must not be the caller's object.
    start: (record) => ({ value: copyIfPlain(record) }),
    add(state, record) {
      state.value = refusePromise('reduce', reducer(state.value as never, record as never));
    },
    results: (state) => [state.value],
  };
}

export function reduceGroupFold(
  reducer: (records: never, key: never) => unknown,
): Fold<{ key: unknown; records: unknown[] }> {
  check('The argument of reduceGroup', reducer, A_FUNCTION);
  return {
    fields: [],
    start: (record, key) => ({ key: detach(key), records: [record] }),
    add: (state, record) => void state.records.push(record),
    results: (state) => toIterable('reduceGroup', reducer(state.records as never, state.key as never)),
  };
}

export function firstFold(limit: number): Fold<unknown[]> {
  return {
    fields: [],
    start: (record) => (limit > 0 ? [record] : []),
    add: (records, record) => void (records.length < limit && records.push(record)),
    results: (records) => records,
  };
}

export type FieldCall = 'sum' | 'min' | 'max' | 'minBy' | 'maxBy';

interface FieldState {
  record: object;
  value: unknown;
}

/** The folds that keep a record's shape: one field is aggregated, and the others come from one record. */
export function fieldFold(call: FieldCall, field: FieldName): Fold<FieldState> {
  check(`The field of ${call}`, field, A_FIELD);
  const valueOf = fieldReader(field);
  const keepsWholeRecord = call === 'minBy' || call === 'maxBy';

  function addToSum(state: FieldState, record: unknown): void {
    state.value = addValue(call, field, state.value, valueOf(record));
  }

  function keepExtreme(state: FieldState, record: unknown): void {
    const value = valueOf(record);
    if (!beats(call, field, value, state.value)) return;
    state.value = detach(value);
    if (keepsWholeRecord) state.record = record as object;
  }

  const add = call === 'sum' ? addToSum : keepExtreme;
  return {
    fields: [field],
    start(record) {
      if (typeof record !== 'object' || record === null) {
        throw new HeadwaterError(
          'INVALID_RECORD',
          `${call}(${show(field)}) needs tuples or objects, but found ${show(record)}. Use reduce for plain values.`,
        );
      }
      const state = { record: keepsWholeRecord ? record : copyRecord(record), value: null };
      add(state, record);
      return state;
    },
    add,
    results({ record, value }) {
      if (keepsWholeRecord) return [record];
      const property = { value, writable: true, enumerable: true, configurable: true };
      return [Object.defineProperty(record, field, property)];
    },
  };
}

const AN_AGGREGATE = withMethods(
  "an AggregateFunction, such as sum('price')",
  'createAccumulator',
  'add',
  'getResult',
);

/** Computes named aggregates. With `withKey`, each result starts with the group's `key`. */
export function aggregateFold(
  named: Readonly<
    Record<string, AggregateFunction<never, unknown, unknown> & { readonly fieldRead?: FieldName }>
  >,
  withKey: boolean,
): Fold<{ key: unknown; accumulators: unknown[] }> {
  if (
    typeof named !== 'object' ||
    named === null ||
    AN_AGGREGATE.test(named) ||
    Object.keys(named).length === 0
  ) {
    throw invalidOption("aggregate needs a name for each result, as in aggregate({ total: sum('price') }).");
  }
  const names = Object.keys(named);
  const functions = Object.values(named);
  names.forEach((name, index) => check(`The aggregate ${show(name)}`, functions[index], AN_AGGREGATE));
  if (withKey && names.includes('key')) {
    throw invalidOption('An aggregate cannot be named "key": that field holds the key of the group.');
  }

  const emptyState = (key: unknown): { key: unknown; accumulators: unknown[] } => ({
    key: copyIfPlain(key),
    accumulators: functions.map((aggregate) => aggregate.createAccumulator()),
  });
  const fold: Fold<ReturnType<typeof emptyState>> = {
    fields: functions.flatMap((aggregate) => aggregate.fieldRead ?? []),
    start(record, key) {
      const state = emptyState(key);
      fold.add(state, record);
      return state;
    },
    add({ accumulators }, record) {
      for (let index = 0; index < functions.length; index++) {
        accumulators[index] = refusePromise(
          'aggregate',
          functions[index]!.add(record as never, accumulators[index]),
        );
      }
    },
    results({ key, accumulators }) {
      const entries = names.map((name, index): [string, unknown] => [
        name,
        functions[index]!.getResult(accumulators[index]),
      ]);
      return [Object.fromEntries(withKey ? [['key', key] as const, ...entries] : entries)];
    },
    resultsOfNothing: () => fold.results(emptyState(null)),
  };
  return fold;
}
