import { setTimeout as pause } from 'node:timers/promises';
import type { WarningCode } from '../../index.js';
import { warn } from './errors.js';

const FIRST_PAUSE_MS = 100;
const LONGEST_PAUSE_MS = 2000;

export interface RetryRules {
  /** How long after the first failure another attempt may start. */
  readonly timeoutMs: number;
  readonly signal: AbortSignal;
  /** Whether the failure may pass. */
  readonly isTransient: (error: unknown) => boolean;
  /** Whether the attempt that has failed did some of the work. The time and the pauses then start anew. */
  readonly hasAdvanced?: (() => boolean) | undefined;
  /** The warning for a failure that is followed by another attempt. Default: `CONNECTION_LOST` for the first. */
  readonly warningFor?: (error: unknown) => WarningCode | undefined;
}

/** Repeats work with growing pauses, and warns that it does. It throws the last failure, or the signal's reason. */
export async function retrying<Result>(
  { timeoutMs, signal, isTransient, hasAdvanced, warningFor }: RetryRules,
  work: (attempt: number) => Promise<Result>,
): Promise<Result> {
  let [deadline, failures] = [0, 0];
  for (let attempt = 0; ; attempt++) {
    try {
      return await work(attempt);
    } catch (error) {
      signal.throwIfAborted();
      const now = performance.now();
      if (hasAdvanced?.() || attempt === 0) [deadline, failures] = [now + timeoutMs, 0];
      const leftMs = deadline - now;
      if (leftMs <= 0 || !isTransient(error)) throw error;
      const code = warningFor ? warningFor(error) : attempt === 0 && 'CONNECTION_LOST';
      const span = timeoutMs === Infinity ? '' : ` for up to ${timeoutMs / 1000} s`;
      if (code) warn(code, `${(error as Error).message} Trying again${span}.`);
      // The jitter keeps subtasks that failed together from coming back together.
      const pauseMs =
        Math.min(FIRST_PAUSE_MS * 2 ** failures++, LONGEST_PAUSE_MS) * (0.75 + Math.random() / 2);
      await rest(Math.min(pauseMs, leftMs), signal);
    }
  }
}

/** Waits, and rejects with the signal's reason as soon as it aborts. */
export function rest(milliseconds: number, signal: AbortSignal): Promise<void> {
  return pause(milliseconds, undefined, { signal }).catch(() => signal.throwIfAborted());
}
