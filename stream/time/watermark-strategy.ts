/* eslint-disable @typescript-eslint/no-explicit-any -- a chain of calls hides the stream's type from the assigner */

import { A_FUNCTION, check } from '../../lib/options.js';
import { type Duration, toMilliseconds } from '../../lib/time.js';

/** Gives a record's event time, in epoch milliseconds or as a `Date`. It also gets the time that the record has so far. */
export type TimestampAssigner<T> = (record: T, recordTimestamp: number | undefined) => number | bigint | Date;

/** @internal */
export interface WatermarkRules {
  readonly bound: number;
  readonly assigner?: TimestampAssigner<never>;
  readonly idleness?: number;
}

/**
 * How records get their event time, and how far out of order they may come.
 *
 * @example
 * `WatermarkStrategy.forBoundedOutOfOrderness(Time.seconds(5)).withTimestampAssigner((trip) => trip.started)`
 */
export class WatermarkStrategy<in T = any> {
  /** @internal */
  readonly rules: WatermarkRules;
  /** Never set. It ties a strategy to the records that its assigner can read. */
  declare protected readonly reads?: (record: T) => void;

  private constructor(rules: WatermarkRules) {
    this.rules = rules;
  }

  /** The watermark trails the greatest timestamp so far by this much, and one millisecond more. */
  static forBoundedOutOfOrderness<T = any>(bound: Duration): WatermarkStrategy<T> {
    return new WatermarkStrategy({ bound: toMilliseconds('The out-of-orderness', bound, 0) });
  }

  /** For records that come in the order of their timestamps. */
  static forMonotonousTimestamps<T = any>(): WatermarkStrategy<T> {
    return WatermarkStrategy.forBoundedOutOfOrderness(0);
  }

  /** A strategy that reads each record's event time with this function. Without one, the source's timestamps are used. */
  withTimestampAssigner<Record extends T = T>(
    assigner: TimestampAssigner<Record>,
  ): WatermarkStrategy<Record> {
    check('The argument of withTimestampAssigner', assigner, A_FUNCTION);
    return new WatermarkStrategy({ ...this.rules, assigner });
  }

  /** A strategy under which a split that gives no record for this long stops holding the watermark back. */
  withIdleness(timeout: Duration): WatermarkStrategy<T> {
    return new WatermarkStrategy({
      ...this.rules,
      idleness: toMilliseconds('The idleness timeout', timeout, 1),
    });
  }
}
