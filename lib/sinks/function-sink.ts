import { hasMethod } from '../options.js';
import type { Sink, SinkWriter } from '../plan/sink.js';

/** Calls a function for each record, and waits whenever it returns a promise. */
export function functionSink<T>(consume: (record: T) => unknown): Sink<T> {
  return { createWriter: ({ signal }) => functionWriter(consume, signal) };
}

export function functionWriter<T>(consume: (record: T) => unknown, signal: AbortSignal): SinkWriter<T> {
  let index = 0;

  function consumeUntilPromise(records: readonly T[]): unknown {
    for (let next = index; next < records.length;) {
      const result = consume(records[next++]!);
      if (typeof result === 'object' && hasMethod(result, 'then')) {
        index = next;
        return result;
      }
    }
    return undefined;
  }

  async function consumeRest(records: readonly T[], first: unknown): Promise<void> {
    for (let pending = first; pending; pending = consumeUntilPromise(records)) {
      await (pending as PromiseLike<unknown>);
      signal.throwIfAborted();
    }
  }

  return {
    write(records) {
      index = 0;
      const pending = consumeUntilPromise(records);
      return pending ? consumeRest(records, pending) : undefined;
    },
  };
}
