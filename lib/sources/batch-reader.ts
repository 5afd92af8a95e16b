import type { SplitReader } from '../plan/source.js';

/** Reads batches that have no position of their own. It counts records, and resumes by skipping that many. */
export function batchReader<T>(
  batches: AsyncIterator<readonly T[]> | Iterator<readonly T[]>,
  resumeAt: number = 0,
): SplitReader<T, number> {
  let seen = 0;
  return {
    async read() {
      const step = await batches.next();
      if (step.done) return null;
      const skipped = Math.max(0, resumeAt - seen);
      seen += step.value.length;
      return skipped === 0 ? step.value : step.value.slice(skipped);
    },
    position: () => Math.max(seen, resumeAt),
    async close() {
      await batches.return?.();
    },
  };
}
