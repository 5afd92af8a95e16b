import type { Sink } from '../plan/sink.js';

/** Adds records to an array, and lets the sources stop when it has `limit` of them. */
export function arraySink<T>(all: T[], limit: number = Infinity): Sink<T> {
  return {
    createWriter: ({ stopInput }) => ({
      write(records) {
        for (let index = 0; index < records.length && all.length < limit; index++) all.push(records[index]!);
        if (all.length === limit) stopInput();
      },
    }),
  };
}
