import type { Duration, SourceContext, SourceFunction } from '../index.js';
import type { ManualClock } from './manual-clock.js';

type Step<T> = (context: SourceContext<T>) => unknown;

/**
 * A source that takes the given steps in order, and then ends. Each step waits until the job has handled the
 * one before it, as far as the first `mapAsync` or buffer.
 *
 * @example
 * `new ScriptedSource<string>().emit('a', 'b').advance(clock, Time.seconds(5)).emit('c')`
 */
export class ScriptedSource<T> implements SourceFunction<T> {
  readonly #steps: Step<T>[] = [];

  /** Emits records. */
  emit(...records: T[]): this {
    return this.#add(async (context) => {
      for (const record of records) await context.collect(record);
    });
  }

  /** Emits records with this event time. */
  emitAt(timestamp: number | Date, ...records: T[]): this {
    return this.#add(async (context) => {
      for (const record of records) await context.collectWithTimestamp(record, timestamp);
    });
  }

  /** Emits a watermark. */
  watermark(time: number | Date): this {
    return this.#add((context) => context.emitWatermark(time));
  }

  /** Stops holding the watermark back, until the next record or watermark. */
  idle(): this {
    return this.#add((context) => context.markAsTemporarilyIdle());
  }

  /** Moves a clock on. */
  advance(clock: ManualClock, duration: Duration): this {
    return this.#add(() => clock.advance(duration));
  }

  /** Calls a function, such as one that looks at a sink, and waits if it returns a promise. Throwing fails the job. */
  call(action: () => unknown): this {
    return this.#add(() => action());
  }

  /** Keeps the stream open until the job is cancelled. */
  stayOpen(): this {
    return this.#add(({ signal }) => new Promise((resolve) => signal.addEventListener('abort', resolve)));
  }

  /** Takes the steps. The job calls this. */
  async run(context: SourceContext<T>): Promise<void> {
    for (const step of this.#steps) {
      await context.flush();
      if (context.signal.aborted) return;
      await step(context);
    }
  }

  /** The job calls this. The script stops by its context's signal. */
  cancel(): void {}

  #add(step: Step<T>): this {
    this.#steps.push(step);
    return this;
  }
}
