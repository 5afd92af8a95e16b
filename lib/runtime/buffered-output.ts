import type { Clock } from '../plan/clock.js';
import { BATCH_SIZE, type BatchInfo, both, type Pending, type StreamEvent } from '../plan/operator.js';

/** What takes the output of an operator's subtasks. */
export interface Output {
  send(records: readonly unknown[], info: BatchInfo, sender: number): Pending;
  sendEvent(event: StreamEvent, sender: number): Pending;
}

type Held = { readonly sender: number } & (
  | { readonly event: StreamEvent }
  | {
      readonly event?: undefined;
      readonly records: unknown[];
      readonly timestamps: number[] | undefined;
      readonly split: string | undefined;
    }
);

/** Holds records and events until they fill a batch, or until the oldest has waited for the timeout. */
export class BufferedOutput implements Output {
  #held: Held[] = [];
  #count = 0;
  #cancelTimer: (() => void) | undefined;
  /** The flush that has not been taken yet. Senders wait for it, since the timer that began it cannot. */
  #flushing: Pending;

  /** A timeout of -1 waits for a full batch. */
  constructor(
    private readonly next: Output,
    private readonly timeoutMs: number,
    private readonly clock: Clock,
    signal: AbortSignal,
  ) {
    signal.addEventListener('abort', () => this.#cancelTimer?.());
  }

  send(records: readonly unknown[], { timestamps, split }: BatchInfo, sender: number): Pending {
    const last = this.#held.at(-1);
    if (last?.sender === sender && !last.event && last.split === split && !last.timestamps === !timestamps) {
      for (const record of records) last.records.push(record);
      for (const timestamp of timestamps ?? []) last.timestamps!.push(timestamp);
    } else this.#held.push({ sender, records: records.slice(), timestamps: timestamps?.slice(), split });
    return this.#added(records.length);
  }

  sendEvent(event: StreamEvent, sender: number): Pending {
    // News of splits does not wait alone, or a source with no buffer could run ahead of them.
    if (this.#held.push({ sender, event }) === 1 && event.kind === 'split') return this.flush();
    return this.#added(1);
  }

  flush(): Pending {
    this.#cancelTimer?.();
    this.#cancelTimer = undefined;
    this.#count = 0;
    let pending = this.#flushing;
    for (const held of this.#held.splice(0)) {
      const { event, sender } = held;
      pending = both(
        pending,
        event ? this.next.sendEvent(event, sender) : this.next.send(held.records, held, sender),
      );
    }
    const flushing: Pending = pending?.then(() => {
      if (this.#flushing === flushing) this.#flushing = undefined;
    });
    return (this.#flushing = flushing);
  }

  #added(count: number): Pending {
    if ((this.#count += count) >= BATCH_SIZE) return this.flush();
    if (this.timeoutMs > 0) this.#cancelTimer ??= this.clock.setTimer(this.timeoutMs, () => this.flush());
    return this.#flushing;
  }
}
