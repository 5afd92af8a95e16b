import type { Sink } from '../plan/sink.js';
import type { ExecuteOptions, RunOptions } from './job.js';

/** Runs a job that ends in the given sink. */
export type RunInto<T> = (sink: Sink<T>, options: RunOptions) => Promise<unknown>;

/**
 * Turns a job, which pushes, into batches that a caller pulls. The job starts at the first pull, waits while
 * the caller holds a batch, and has released everything by the time `return` settles.
 */
export function iterateBatches<T>(run: RunInto<T>, options: ExecuteOptions): AsyncIterableIterator<T[]> {
  const controller = new AbortController();
  const left = new Error('The loop over the records ended early.');

  async function* pull(): AsyncGenerator<T[], undefined> {
    let offer: { readonly batch: T[]; readonly release: () => void } | undefined;
    let outcome: { readonly error?: unknown } | undefined;
    let wake: (() => void) | undefined;

    const write = (records: readonly T[]): Promise<void> =>
      new Promise((release) => {
        offer = { batch: records.slice(), release };
        wake?.();
      });
    const ended = run({ createWriter: () => ({ write }) }, { ...options, cancel: controller.signal })
      .then(
        () => (outcome = {}),
        (error: unknown) => (outcome = { error }),
      )
      .then(() => wake?.());

    try {
      for (;;) {
        if (!offer && !outcome) await new Promise<void>((resolve) => (wake = resolve));
        if (outcome && 'error' in outcome && outcome.error !== left) throw outcome.error;
        if (outcome || !offer) return;
        const { batch, release } = offer;
        offer = undefined;
        yield batch;
        release();
      }
    } finally {
      await ended;
    }
  }

  const batches = pull();
  return {
    next: () => batches.next(),
    return() {
      // A generator would queue this behind a pull that waits for a stalled source.
      controller.abort(left);
      return batches.return(undefined);
    },
    [Symbol.asyncIterator]() {
      return this;
    },
  };
}

/** Hands out the records of batches singly, at a fraction of the cost of an async generator. */
export function iterateRecords<T>(batches: AsyncIterableIterator<T[]>): AsyncIterableIterator<T> {
  let batch: T[] = [];
  let index = 0;
  let refilling: Promise<boolean> | undefined;

  async function refill(): Promise<boolean> {
    try {
      const step = await batches.next();
      [batch, index] = [step.done ? [] : step.value, 0];
      return !step.done;
    } finally {
      refilling = undefined;
    }
  }

  function next(): Promise<IteratorResult<T>> {
    if (index < batch.length) return Promise.resolve({ done: false, value: batch[index++]! });
    refilling ??= refill();
    return refilling.then((hasMore) => (hasMore ? next() : { done: true, value: undefined }));
  }

  return {
    next,
    async return() {
      batch = [];
      await batches.return?.();
      return { done: true, value: undefined };
    },
    [Symbol.asyncIterator]() {
      return this;
    },
  };
}
