import { hasMethod } from '../options.js';
import type { Sink } from '../plan/sink.js';

/** Calls a function for each record, and waits whenever it returns a promise. */
export function functionSink<T>(consume: (record: T) => unknown): Sink<T> {
  return {
    createWriter({ signal }) {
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
    },
  };
}
