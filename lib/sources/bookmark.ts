import type { SplitReader } from '../plan/source.js';
import { CatchUp, type Difference, type Tally, TallyKeeper } from './tally.js';

/** How far a file has been read. It is stored in checkpoints. */
export interface Bookmark extends Tally {
  /** The format's own position, which holds only for the same bytes. Without it, records are counted off. */
  readonly position?: unknown;
}

/** What to do about bytes that are not those in which the bookmark was set. */
export interface Change {
  /** The error for bytes in which the place cannot be found again. */
  refusal(difference: Difference): Error;
  /** Called when it has been found. */
  onFound?(): void;
}

/**
 * Reads a whole file from a bookmark on. An edit moves the bytes after it, so a file that has changed is parsed
 * from its start again, and the place is found by counting records.
 */
export function bookmarkReader<T>(
  open: (position: unknown) => SplitReader<T>,
  before: Bookmark | undefined,
  change?: Change,
): SplitReader<T, Bookmark | undefined> {
  let position = before?.position;
  let catchUp: CatchUp | undefined;
  if (before && (change || position === undefined)) {
    catchUp = new CatchUp(before, (difference) => {
      // The same bytes give other records when an option has been changed, which moves nothing.
      if (change) throw change.refusal(difference);
    });
  }
  const reader = open(catchUp ? undefined : position);
  const keeper = new TallyKeeper(before);
  return {
    async read() {
      const batch = await reader.read();
      const records = catchUp ? catchUp.pass(batch) : batch;
      if (catchUp?.isDone) {
        catchUp = undefined;
        change?.onFound?.();
      }
      if (records) keeper.add(records);
      if (!catchUp) position = positionOf(reader);
      return records;
    },
    position() {
      const tally = keeper.tally();
      if (!tally) return undefined;
      const { records, first, last } = tally;
      return { records, first, last, ...(position !== undefined && { position }) };
    },
    close: () => reader.close(),
  };
}

/** A reader has no position between the last good row and a bad one. Its next `read` throws the fault. */
function positionOf(reader: SplitReader<unknown>): unknown {
  try {
    return reader.position();
  } catch {
    return undefined;
  }
}
