import { HeadwaterError, show } from '../../lib/errors.js';
import { refusePromise } from '../../lib/runtime/user-results.js';

/** A time from user code, as whole epoch milliseconds. `origin` names where it came from. */
export function toTimestamp(origin: string, value: unknown): number {
  const time = value instanceof Date ? value.getTime() : typeof value === 'bigint' ? Number(value) : value;
  if (typeof time === 'number' && Math.abs(time) <= Number.MAX_SAFE_INTEGER) return Math.floor(time);
  refusePromise(origin, value);
  const found = value instanceof Date ? 'an invalid Date' : show(value);
  throw new HeadwaterError(
    'INVALID_RECORD',
    `${origin} needs epoch milliseconds or a Date, but got ${found}. Read the column as a 'timestamp', or filter such records out first.`,
  );
}

/** The greatest time that a `Date` can hold. */
const LAST_DATE = 8.64e15;

/** As `toTimestamp`. Timers are often set to `currentWatermark() + 1`, which is infinite at the start and at the end. */
export function toTimerTime(origin: string, value: unknown): number {
  return value === Infinity || value === -Infinity
    ? Math.sign(value) * LAST_DATE
    : toTimestamp(origin, value);
}
