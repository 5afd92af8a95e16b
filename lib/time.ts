import { show } from './errors.js';
import { check, invalidOption, type Rule } from './options.js';

/** A length of time: a `Time`, or milliseconds. */
export type Duration = Time | number;

/** The span of a window, in epoch milliseconds. */
export interface TimeWindow {
  /** The first millisecond in it. */
  readonly start: number;
  /** The first millisecond after it. */
  readonly end: number;
}

/** A length of time, as in `Time.seconds(5)`. */
export class Time {
  readonly #milliseconds: number;

  private constructor(amount: number, unitMs: number) {
    check('An amount of time', amount, { expected: 'a finite number', test: Number.isFinite });
    // 1.1 * 1000 is not quite 1100.
    this.#milliseconds = Number((amount * unitMs).toPrecision(15));
  }

  /** That many milliseconds. */
  static milliseconds(amount: number): Time {
    return new Time(amount, 1);
  }

  /** That many seconds. */
  static seconds(amount: number): Time {
    return new Time(amount, 1000);
  }

  /** That many minutes. */
  static minutes(amount: number): Time {
    return new Time(amount, 60_000);
  }

  /** That many hours. */
  static hours(amount: number): Time {
    return new Time(amount, 3_600_000);
  }

  /** That many times 24 hours. */
  static days(amount: number): Time {
    return new Time(amount, 86_400_000);
  }

  /** The length in milliseconds. */
  toMilliseconds(): number {
    return this.#milliseconds;
  }
}

/**
 * The checked length of a duration. `subject` starts the message.
 * @internal
 */
export function toMilliseconds(subject: string, duration: Duration, least: number): number {
  const milliseconds = duration instanceof Time ? duration.toMilliseconds() : duration;
  if (Number.isSafeInteger(milliseconds) && milliseconds >= least) return milliseconds;
  const bound = least === -Infinity ? '' : `, at least ${least}`;
  throw invalidOption(
    `${subject} must be a Time, such as Time.seconds(5), or a whole number of milliseconds${bound}, not ${show(milliseconds)}.`,
  );
}

/** @internal */
export const A_DURATION: Rule = {
  expected: 'a Time, such as Time.seconds(5), or milliseconds',
  test: (value) => typeof value === 'number' || value instanceof Time,
};
