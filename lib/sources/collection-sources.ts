import { HeadwaterError } from '../errors.js';
import { check, hasMethod, invalidOption, type Rule, withMethods } from '../options.js';
import { BATCH_SIZE, TIME_SLICE_MS } from '../plan/operator.js';
import type { OpenSource, Source } from '../plan/source.js';
import { batchReader } from './batch-reader.js';
import { alreadyConsumed } from './one-shot.js';
import { adoptStream, claimIfOneShot, holdIterable } from './streams.js';

/** What `fromCollection` reads. */
export type Collection<T> = Iterable<T> | Iterator<T> | AsyncIterable<T>;

/** An iterable that can divide itself among subtasks. */
export interface SplittableIterator<T> extends Iterable<T> {
  /** Gives up to `n` parts that together hold every record once. */
  split(n: number): Iterable<T>[];
}

const A_COLLECTION: Rule = {
  expected: 'an iterable, an async iterable or an iterator',
  test: (value) => [Symbol.iterator, Symbol.asyncIterator, 'next'].some((method) => hasMethod(value, method)),
};
const A_SAFE_INTEGER: Rule = { expected: 'a whole number below 2^53', test: Number.isSafeInteger };

/** How many records a fast iterator gives between two looks at the time, which cost more than a record. */
const RECORDS_PER_LOOK = 64;

/** A slow iterator gives short batches, so that it neither holds records back nor starves timers. */
function* inBatches<T>(records: Iterable<T>): Generator<T[]> {
  const isArray = Array.isArray(records);
  const batch: T[] = [];
  let [nextLook, sliceEndsAt] = [1, performance.now() + TIME_SLICE_MS];
  try {
    for (const record of records) {
      if (batch.push(record) < nextLook) continue;
      nextLook = Math.min(nextLook * 2, nextLook + RECORDS_PER_LOOK, BATCH_SIZE);
      if (batch.length < BATCH_SIZE && (isArray || performance.now() < sliceEndsAt)) continue;
      yield batch.splice(0);
      [nextLook, sliceEndsAt] = [1, performance.now() + TIME_SLICE_MS];
    }
  } catch (error) {
    // The records before a failure are good.
    if (batch.length > 0) yield batch;
    throw error;
  }
  yield batch;
}

/** Nothing tells whether another record is ready, so each goes on at once. */
async function* singly<T>(records: AsyncIterable<T>): AsyncGenerator<T[]> {
  for await (const record of records) yield [record];
}

/** A bare iterator as an iterable. One that is really async would otherwise give undefined for ever. */
function iterableOf<T>(iterator: Iterator<T>): Iterable<T> {
  function next(): IteratorResult<T> {
    const step = iterator.next();
    if (!hasMethod(step, 'then')) return step;
    throw new HeadwaterError(
      'INVALID_JOB',
      'An iterator that returns promises needs a [Symbol.asyncIterator] method.',
    );
  }
  const stop = (): IteratorResult<T> => iterator.return?.() ?? { done: true, value: undefined };
  return { [Symbol.iterator]: () => ({ next, return: stop }) };
}

function openParts<T>(parts: readonly Iterable<T>[]): OpenSource<T, number, number> {
  return {
    enumerateSplits: () => [[...parts.keys()]],
    createReader: (index, resumeAt) => batchReader(inBatches(parts[index]!), resumeAt),
  };
}

function refuseSecondRead(records: object): void {
  if (!claimIfOneShot(records)) throw alreadyConsumed('This iterator or stream', 'Pass an array');
}

/** @internal */
export function collectionSource<T>(records: Collection<T>): Source<T, number, number> {
  check('The argument of fromCollection', records, A_COLLECTION);
  return {
    isBounded: true,
    isParallel: false,
    discard: adoptStream(records),
    open({ signal }) {
      refuseSecondRead(records);
      if (hasMethod(records, Symbol.iterator)) return openParts([records as Iterable<T>]);
      if (!hasMethod(records, Symbol.asyncIterator)) return openParts([iterableOf(records as Iterator<T>)]);
      const held = holdIterable(records as AsyncIterable<T>, signal);
      return {
        enumerateSplits: () => [[0]],
        createReader: (_split, resumeAt) => batchReader(singly(held.items), resumeAt),
        close: () => held.release(),
      };
    },
  };
}

/** @internal */
export function parallelCollectionSource<T>(records: SplittableIterator<T>): Source<T, number, number> {
  check(
    'The argument of fromParallelCollection',
    records,
    withMethods('an iterable with a split method', 'split'),
  );
  return {
    isBounded: true,
    open({ parallelism }) {
      refuseSecondRead(records);
      const parts = records.split(parallelism);
      check('The result of split', parts, { expected: 'an array of iterables', test: Array.isArray });
      parts.forEach(refuseSecondRead);
      return openParts(parts);
    },
  };
}

interface Run {
  readonly first: number;
  readonly length: number;
}

function* numbersOf({ first, length }: Run): Generator<number[]> {
  for (let done = 0; done < length; done += BATCH_SIZE) {
    const batch = new Array<number>(Math.min(BATCH_SIZE, length - done));
    for (let index = 0; index < batch.length; index++) batch[index] = first + done + index;
    yield batch;
  }
}

/** @internal */
export function sequenceSource(from: number, to: number): Source<number, Run, number> {
  check('The start of a sequence', from, A_SAFE_INTEGER);
  check('The end of a sequence', to, A_SAFE_INTEGER);
  if (from > to)
    throw invalidOption(`A sequence cannot start at ${from} and end at ${to}. Put the lesser first.`);
  return {
    isBounded: true,
    open: ({ parallelism }) => ({
      *enumerateSplits() {
        for (let first = from, runs = parallelism; first <= to; runs--) {
          const length = Math.ceil((to - first + 1) / runs);
          yield [{ first, length }];
          first += length;
        }
      },
      createReader: (run, resumeAt) => batchReader(numbersOf(run), resumeAt),
    }),
  };
}
