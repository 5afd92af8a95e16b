import { HeadwaterError, show } from '../../lib/errors.js';
import { digestOf, textOf } from '../../lib/sources/digest.js';

/** How often each split has been listed, by its digest. It is stored in checkpoints. */
export type SplitCounts = Readonly<Record<string, number>>;

/** Remembers the splits of a source that does not do so itself. */
export class SplitMemory {
  readonly #had: Map<string, number>;
  /** Those of earlier runs that this one has not listed yet. A split that is listed twice is read twice. */
  readonly #toSkip: Map<string, number>;

  constructor(
    restored: SplitCounts | undefined,
    private readonly remembersMore: boolean,
  ) {
    this.#had = new Map(Object.entries(restored ?? {}));
    this.#toSkip = new Map(this.#had);
  }

  /** Notes a split, and returns false if an earlier run has had it. */
  admit(split: unknown): boolean {
    if (!this.remembersMore && this.#had.size === 0) return true;
    const text = textOf(split);
    if (text === '') {
      throw new HeadwaterError(
        'INVALID_JOB',
        `The splits of a checkpointed job must be plain data, and ${show(split)} is not.`,
      );
    }
    const digest = digestOf(text);
    const left = this.#toSkip.get(digest) ?? 0;
    if (left > 0) this.#toSkip.set(digest, left - 1);
    else if (this.remembersMore) this.#had.set(digest, (this.#had.get(digest) ?? 0) + 1);
    return left === 0;
  }

  /** Undefined if there are none. */
  counts(): SplitCounts | undefined {
    return this.#had.size > 0 ? Object.fromEntries(this.#had) : undefined;
  }
}
