import type { Sink, SinkContext, SinkWriter } from '../index.js';

interface Waiter {
  readonly count: number;
  readonly resolve: () => void;
  readonly reject: (error: Error) => void;
}

/** A sink that keeps the records of all its subtasks, in the order in which they came. */
export class CollectingSink<T = unknown> implements Sink<T> {
  /** What has come so far, less what `take` has removed. */
  readonly records: T[] = [];
  readonly #waiters = new Set<Waiter>();
  /** Why no more records will come. Undefined until a job that wrote here has ended. */
  #end: { readonly cause: unknown } | undefined;

  /** Removes and returns what has come so far. */
  take(): T[] {
    return this.records.splice(0);
  }

  /** Gives a copy of `records` once there are that many. Rejects if the job ends with fewer. */
  async waitFor(count: number): Promise<T[]> {
    await new Promise<void>((resolve, reject) => {
      this.#waiters.add({ count, resolve, reject });
      this.#settle();
    });
    return this.records.slice();
  }

  /** The job calls this. */
  createWriter({ signal }: SinkContext): SinkWriter<T> {
    this.#end = undefined;
    return {
      write: (records) => {
        for (const record of records) this.records.push(record);
        this.#settle();
      },
      close: () => {
        this.#end = { cause: signal.reason };
        this.#settle();
      },
    };
  }

  #settle(): void {
    const { length } = this.records;
    for (const waiter of this.#waiters) {
      if (length >= waiter.count) waiter.resolve();
      else if (this.#end)
        waiter.reject(new Error(`The job ended with ${length} of ${waiter.count} records.`, this.#end));
      else continue;
      this.#waiters.delete(waiter);
    }
  }
}
