/** A promise that many may wait for, made only when someone does. It closes again as soon as it has opened. */
export class Gate {
  #promise: Promise<void> | undefined;
  #resolve: (() => void) | undefined;

  get hasWaiters(): boolean {
    return this.#promise !== undefined;
  }

  wait(): Promise<void> {
    return (this.#promise ??= new Promise((resolve) => (this.#resolve = resolve)));
  }

  open(): void {
    this.#resolve?.();
    this.#promise = this.#resolve = undefined;
  }
}
