// The operators that look at one record at a time and keep nothing.

import { A_FUNCTION, check } from '../../options.js';
import type { OperatorFactory } from '../../plan/operator.js';
import { refusePromise, toIterable } from '../user-results.js';
import { emitExpanded } from './emit.js';

export function mapOperator<In, Out>(mapper: (record: In) => Out): OperatorFactory<In, Out> {
  check('The argument of map', mapper, A_FUNCTION);
  return (context) => ({
    process(records, _input, info) {
      const results = new Array<Out>(records.length);
      for (let index = 0; index < records.length; index++)
        results[index] = refusePromise('map', mapper(records[index]!));
      return context.emit(results, info);
    },
  });
}

export function filterOperator<T>(predicate: (record: T) => unknown): OperatorFactory<T, T> {
  check('The argument of filter', predicate, A_FUNCTION);
  return (context) => ({
    process(records, _input, { timestamps, split }) {
      const kept = new Array<T>(records.length);
      const keptTimes: number[] | undefined = timestamps && [];
      let count = 0;
      for (let index = 0; index < records.length; index++) {
        const record = records[index]!;
        const verdict = predicate(record);
        if (verdict === true || (verdict !== false && refusePromise('filter', verdict))) {
          kept[count++] = record;
          keptTimes?.push(timestamps![index]!);
        }
      }
      kept.length = count;
      return context.emit(kept, { timestamps: keptTimes, split });
    },
  });
}

export function flatMapOperator<In>(mapper: (record: In) => unknown): OperatorFactory<In, unknown> {
  check('The argument of flatMap', mapper, A_FUNCTION);
  const expand = (record: In): Iterable<unknown> => toIterable('flatMap', mapper(record));
  return (context) => ({ process: (records, _input, info) => emitExpanded(records, expand, context, info) });
}

export function passThroughOperator<T>(): OperatorFactory<T, T> {
  return (context) => ({ process: (records, _input, info) => context.emit(records, info) });
}
