/** Settles as the work does, or with the reason of the first signal that aborts. */
export function unlessAborted<Result>(work: Promise<Result>, ...signals: AbortSignal[]): Promise<Result> {
  return new Promise((resolve, reject) => {
    const release = (): void => signals.forEach((signal) => signal.removeEventListener('abort', stop));
    function stop(): void {
      release();
      reject(signals.find(({ aborted }) => aborted)!.reason as Error);
    }
    work.finally(release).then(resolve, reject);
    if (signals.some(({ aborted }) => aborted)) stop();
    else signals.forEach((signal) => signal.addEventListener('abort', stop));
  });
}

/** Gives work that may never end some time to do so. How it ends does not matter. */
export async function grace(milliseconds: number, work: Promise<unknown> | undefined): Promise<void> {
  let timer: NodeJS.Timeout | undefined;
  await Promise.race([
    work?.catch(() => {}),
    new Promise((resolve) => (timer = setTimeout(resolve, milliseconds))),
  ]);
  clearTimeout(timer);
}

/** Wakes all who wait for something to change. */
export class Bell {
  #waiting: (() => void)[] = [];

  rung(): Promise<void> {
    return new Promise((resolve) => this.#waiting.push(resolve));
  }

  ring(): void {
    if (this.#waiting.length > 0) for (const wake of this.#waiting.splice(0)) wake();
  }
}
