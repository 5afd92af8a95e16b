import { HeadwaterError } from '../../lib/errors.js';
import { Gate } from '../../lib/gate.js';
import { BATCH_SIZE, type StreamEvent, TIME_SLICE_MS } from '../../lib/plan/operator.js';
import { toTimestamp } from '../time/timestamps.js';
import type { SourceContext } from './source-function.js';

/** A source that does not wait for `collect` may get this far ahead of the job. */
const MOST_HELD = 1_000_000;
const DONE = Promise.resolve();

/** Records that can travel as one batch, and the event after them. */
export interface Parcel<T> {
  readonly records: T[];
  readonly timestamps: number[] | undefined;
  event: StreamEvent | undefined;
}

/** Stands between a source function, which pushes records one by one, and the job, which pulls batches. */
export class Mailbox<T> {
  readonly context: SourceContext<T>;
  #incoming: Parcel<T>[] = [];
  /** In reverse, so that the next is taken from the end. */
  #outgoing: Parcel<T>[] = [];
  #held = 0;
  #isIdle = false;
  #outcome: { readonly error?: unknown } | undefined;
  readonly #mail = new Gate();
  readonly #room = new Gate();
  readonly #drained = new Gate();
  #isWakeDue = false;
  /** A checkpoint takes records that the job may have no room for, so the source waits until the job asks again. */
  #isAhead = false;
  #sliceEndsAt = 0;
  /** While there is one, `#outgoing` has all that came before it, and `#incoming` waits. */
  #barrier: { readonly followsFailure: boolean } | undefined;

  constructor(
    private readonly name: string,
    private readonly signal: AbortSignal,
  ) {
    signal.addEventListener('abort', () =>
      [this.#mail, this.#room, this.#drained].forEach((gate) => gate.open()),
    );
    this.context = {
      signal,
      collect: (record) => this.#collect(record, undefined),
      collectWithTimestamp: (record, time) =>
        this.#collect(record, toTimestamp('collectWithTimestamp', time)),
      emitWatermark: (time) =>
        this.#announce({
          kind: 'watermark',
          time: time === Infinity ? time : toTimestamp('emitWatermark', time),
        }),
      markAsTemporarilyIdle: () => this.#announce({ kind: 'status', isIdle: true }),
      flush: () => {
        const isDrained = signal.aborted || this.#outcome || (this.#held === 0 && this.#mail.hasWaiters);
        return isDrained ? DONE : this.#drained.wait();
      },
    };
  }

  /** The source has returned, or thrown. What it emitted before is still delivered. */
  end(outcome: { readonly error?: unknown }): void {
    this.#outcome = outcome;
    this.#mail.open();
  }

  /**
   * Holds back what is emitted from now on. A checkpoint then waits only for what came before, however fast
   * the source goes on and whether or not it waits for `collect`.
   */
  setBarrier(): void {
    [this.#outgoing, this.#incoming] = [this.#incoming.reverse().concat(this.#outgoing), []];
    this.#barrier = { followsFailure: this.#outcome !== undefined && 'error' in this.#outcome };
    this.#mail.open();
  }

  liftBarrier(): void {
    this.#barrier = undefined;
    this.#mail.open();
  }

  /** The state of a source that has thrown is not to be trusted, so its failure comes before the checkpoint too. */
  get holdsUpCheckpoint(): boolean {
    return this.#barrier !== undefined && (this.#outgoing.length > 0 || this.#barrier.followsFailure);
  }

  /** Undefined at the end. */
  async take(): Promise<Parcel<T> | undefined> {
    while (this.#held === 0 || (this.#barrier && this.#outgoing.length === 0)) {
      this.#makeRoom();
      if (this.#held === 0) this.#drained.open();
      this.signal.throwIfAborted();
      if (this.#held === 0 && this.#outcome) {
        if ('error' in this.#outcome) throw this.#outcome.error;
        return undefined;
      }
      await this.#mail.wait();
    }
    if (this.#outgoing.length === 0) [this.#outgoing, this.#incoming] = [this.#incoming.reverse(), []];
    const parcel = this.#outgoing.pop()!;
    this.#held -= parcel.records.length + (parcel.event ? 1 : 0);
    this.#makeRoom();
    return parcel;
  }

  #makeRoom(): void {
    this.#isAhead = this.#barrier !== undefined;
    if (this.#held < BATCH_SIZE && !this.#isAhead) this.#room.open();
  }

  #collect(record: T, timestamp: number | undefined): Promise<void> {
    if (this.signal.aborted) return this.#refusal();
    this.#admit(false);
    let last = this.#incoming[this.#incoming.length - 1];
    if (
      !last ||
      last.event ||
      last.records.length === BATCH_SIZE ||
      !last.timestamps !== (timestamp === undefined)
    ) {
      this.#incoming.push(
        (last = { records: [], timestamps: timestamp === undefined ? undefined : [], event: undefined }),
      );
    }
    last.records.push(record);
    last.timestamps?.push(timestamp!);
    return this.#added();
  }

  #announce(event: StreamEvent): Promise<void> {
    if (this.signal.aborted) return this.#refusal();
    this.#admit(event.kind === 'status');
    const last = this.#incoming.at(-1);
    if (last && !last.event) last.event = event;
    else this.#incoming.push({ records: [], timestamps: undefined, event });
    return this.#added();
  }

  /** Throws, and does not reject, since the caller may not be looking at the promise. */
  #admit(isIdle: boolean): void {
    if (this.#outcome) {
      throw new HeadwaterError(
        'INVALID_JOB',
        `"${this.name}" emitted after its run method had ended. Have run return a promise that resolves when the source is done.`,
      );
    }
    if (this.#held >= MOST_HELD) {
      throw new HeadwaterError(
        'INVALID_JOB',
        `"${this.name}" is ${MOST_HELD} records ahead of the job. Wait for each: await ctx.collect(record).`,
      );
    }
    if (this.#isIdle && !isIdle) {
      this.#incoming.push({ records: [], timestamps: undefined, event: { kind: 'status', isIdle } });
      this.#held++;
    }
    this.#isIdle = isIdle;
  }

  #added(): Promise<void> {
    if (++this.#held >= BATCH_SIZE || this.#isAhead) {
      this.#mail.open();
      return this.#room.wait();
    }
    // A source that emits again within this turn of the event loop adds to the same batch.
    if (!this.#isWakeDue) {
      this.#isWakeDue = true;
      this.#sliceEndsAt = performance.now() + TIME_SLICE_MS;
      setImmediate(() => {
        this.#isWakeDue = false;
        this.#mail.open();
      });
    }
    return performance.now() < this.#sliceEndsAt ? DONE : new Promise((resolve) => setImmediate(resolve));
  }

  /**
   * It ends a loop that ignores `cancel`, and harms no source that leaves the promise alone. It comes a turn
   * later, so that a loop which catches it and goes on cannot freeze the process.
   */
  #refusal(): Promise<void> {
    const refusal = new Promise<void>((_resolve, reject) => setImmediate(reject, this.signal.reason));
    refusal.catch(() => {});
    return refusal;
  }
}
