/** The time, as a job sees it. `headwater/testing` has a clock that is moved by hand. */
export interface Clock {
  /** Epoch milliseconds. It never steps back. */
  now(): number;
  /**
   * Calls back once, when that many milliseconds have passed. Returns a function that cancels the call.
   * A promise from the callback settles when all that it set off is done, and never rejects.
   */
  setTimer(delayMs: number, callback: () => Promise<void> | undefined): () => void;
}

/** Node runs a timer with a longer delay at once. */
const LONGEST_TIMEOUT_MS = 2 ** 31 - 1;

/** @internal */
export function systemClock(): Clock {
  let latest = 0;
  return {
    now: () => (latest = Math.max(latest, Date.now())),
    setTimer(delayMs, callback) {
      let timeout: NodeJS.Timeout;
      function wait(leftMs: number): void {
        const stepMs = Math.min(leftMs, LONGEST_TIMEOUT_MS);
        timeout = setTimeout(() => void (leftMs > stepMs ? wait(leftMs - stepMs) : callback()), stepMs);
      }
      wait(Math.max(delayMs, 0));
      return () => clearTimeout(timeout);
    },
  };
}

/**
 * Waits by a clock, and rejects with the signal's reason as soon as it aborts.
 * @internal
 */
export function sleep(clock: Clock, delayMs: number, signal: AbortSignal): Promise<void> {
  return new Promise((resolve, reject) => {
    signal.throwIfAborted();
    const cancel = clock.setTimer(delayMs, () => {
      signal.removeEventListener('abort', stop);
      resolve();
      return undefined;
    });
    function stop(): void {
      cancel();
      reject(signal.reason as Error);
    }
    signal.addEventListener('abort', stop, { once: true });
  });
}
