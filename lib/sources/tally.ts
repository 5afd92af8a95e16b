import { digestOf, textOf } from './digest.js';

/** How many records an input has given, and how to know them again. It is stored in checkpoints. */
export interface Tally {
  readonly records: number;
  /** The digest of the first record. */
  readonly first: string;
  /** The digest of the last. */
  readonly last: string;
}

/** How an input differs from the one that a tally was made of. */
export type Difference = 'start' | 'place' | 'length';

export function describeDifference(difference: Difference, { records }: Tally): string {
  if (difference === 'start') return 'it starts with another record';
  return difference === 'place' ? `its record number ${records} is another one` : 'it has fewer records now';
}

/** Keeps the tally of an input. */
export class TallyKeeper {
  #records: number;
  #first: string | undefined;
  /** As text at once, since the job may change the record. It is digested only for a checkpoint. */
  #last: string | undefined;

  constructor(private readonly before: Tally | undefined) {
    this.#records = before?.records ?? 0;
    this.#first = before?.first;
  }

  add(batch: readonly unknown[]): void {
    if (batch.length === 0) return;
    this.#first ??= digestOf(textOf(batch[0]));
    this.#last = textOf(batch.at(-1));
    this.#records += batch.length;
  }

  /** Undefined until there has been a record. */
  tally(): Tally | undefined {
    if (this.#last === undefined) return this.before;
    return { records: this.#records, first: this.#first!, last: digestOf(this.#last) };
  }
}

/** Passes over the records of a tally, in an input that is read from its start again. */
export class CatchUp {
  #seen = 0;
  #hasDiffered = false;

  /** `onDifference` is called at most once. */
  constructor(
    private readonly tally: Tally,
    private readonly onDifference: (difference: Difference) => void,
  ) {}

  get isDone(): boolean {
    return this.#seen >= this.tally.records;
  }

  /** What is new in the input's next batch. `null` is its end. */
  pass<T>(batch: readonly T[] | null): readonly T[] | null {
    if (this.isDone || batch?.length === 0) return batch;
    if (batch === null) {
      this.#differ('length');
      return null;
    }
    const { records, first, last } = this.tally;
    const left = records - this.#seen;
    if (this.#seen === 0 && digestOf(textOf(batch[0])) !== first) this.#differ('start');
    if (left <= batch.length && digestOf(textOf(batch[left - 1])) !== last) this.#differ('place');
    this.#seen += batch.length;
    return batch.slice(left);
  }

  #differ(difference: Difference): void {
    if (!this.#hasDiffered) this.onDifference(difference);
    this.#hasDiffered = true;
  }
}
