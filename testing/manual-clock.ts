import type { Clock, Duration } from '../index.js';

interface Timer {
  readonly at: number;
  readonly callback: () => Promise<void> | undefined;
}

/** A clock that stands still until it is moved. Give it to a job with `env.setClock(clock)`. */
export class ManualClock implements Clock {
  #now: number;
  /** In the order in which they were set. */
  readonly #timers = new Set<Timer>();
  #moving: Promise<unknown> = Promise.resolve();

  /** Makes a clock that shows the given time. */
  constructor(start: number | Date = 0) {
    this.#now = Number(start);
    if (!Number.isFinite(this.#now))
      throw new RangeError('A ManualClock starts at epoch milliseconds or at a Date.');
  }

  /** The time, in epoch milliseconds. */
  now(): number {
    return this.#now;
  }

  /** Calls back when the clock has been moved that far. Returns a function that cancels the call. */
  setTimer(delayMs: number, callback: () => Promise<void> | undefined): () => void {
    const timer = { at: this.#now + Math.max(delayMs, 0), callback };
    this.#timers.add(timer);
    return () => void this.#timers.delete(timer);
  }

  /** Moves the clock on, and stops at each timer on the way until the job has handled it. */
  advance(duration: Duration): Promise<void> {
    const milliseconds = typeof duration === 'object' ? duration?.toMilliseconds?.() : duration;
    if (!Number.isFinite(milliseconds) || milliseconds < 0)
      throw new RangeError(
        `A clock advances by a Time or by 0 or more milliseconds, not by ${milliseconds}.`,
      );
    const moved = this.#moving.then(() => this.#moveTo(this.#now + milliseconds));
    this.#moving = moved.catch(() => {});
    return moved;
  }

  async #moveTo(time: number): Promise<void> {
    for (let timer = this.#earliestBy(time); timer; timer = this.#earliestBy(time)) {
      this.#timers.delete(timer);
      this.#now = timer.at;
      await timer.callback();
    }
    this.#now = time;
  }

  #earliestBy(time: number): Timer | undefined {
    let earliest: Timer | undefined;
    for (const timer of this.#timers)
      if (timer.at <= time && timer.at < (earliest?.at ?? Infinity)) earliest = timer;
    return earliest;
  }
}
