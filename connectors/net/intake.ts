import type { RejectedRecord, SplitReader } from '../../index.js';
import { Unacknowledged } from '../shared/unacknowledged.js';
import { Bell, unlessAborted } from '../shared/waiting.js';

/** A read takes parcels until it has this many records. */
const READ_SIZE = 4096;

interface Parcel<T> {
  readonly records: readonly T[];
  readonly onTaken: () => void;
  readonly onCheckpointed: (() => void) | undefined;
}

/** Where connections hand their records to the job. Each waits until its own are taken, which bounds the memory. */
export class Intake<T> implements SplitReader<T, number> {
  readonly unacknowledged: Unacknowledged<() => void> = new Unacknowledged();
  readonly #parcels: Parcel<T>[] = [];
  readonly #arrival = new Bell();
  readonly #failure = new AbortController();
  #rejected: RejectedRecord[] = [];
  #rejectsOfRead: RejectedRecord[] = [];

  constructor(private readonly signal: AbortSignal) {}

  /** Resolves when the job has taken them, and never if it ends first. */
  give(records: readonly T[], onCheckpointed?: () => void): Promise<void> {
    return new Promise((onTaken) => {
      this.#parcels.push({ records, onTaken, onCheckpointed });
      this.#arrival.ring();
    });
  }

  /** Resolves when the job has counted it. */
  reject(record: RejectedRecord): Promise<void> {
    this.#rejected.push(record);
    return this.give([]);
  }

  /** Fails the job. */
  fail(error: unknown): void {
    this.#failure.abort(error);
  }

  async read(): Promise<readonly T[]> {
    this.#failure.signal.throwIfAborted();
    while (this.#parcels.length === 0)
      await unlessAborted(this.#arrival.rung(), this.signal, this.#failure.signal);
    let records: readonly T[] = [];
    while (this.#parcels.length > 0 && records.length < READ_SIZE) {
      const parcel = this.#parcels.shift()!;
      records = records.length === 0 ? parcel.records : records.concat(parcel.records);
      if (parcel.onCheckpointed) this.unacknowledged.add(parcel.onCheckpointed);
      parcel.onTaken();
    }
    [this.#rejectsOfRead, this.#rejected] = [this.#rejected, []];
    return records;
  }

  position(): number {
    return this.unacknowledged.given;
  }

  rejects(): readonly RejectedRecord[] {
    return this.#rejectsOfRead;
  }

  async close(): Promise<void> {}
}
