import { type Duration, toMilliseconds } from '../lib/time.js';

/** Flink's default. A host waits no longer than this where no timeout is set. */
export const DEFAULT_BUFFER_TIMEOUT: number = 100;

export function toBufferTimeout(timeout: Duration): number {
  return toMilliseconds('The buffer timeout', timeout, -1);
}
