import type { OperatorContext, Pending } from '../../lib/plan/operator.js';

/** One timer that serves all the processing-time deadlines of a subtask. It may ring early, but never late. */
export class Alarm {
  #ringsAt = Infinity;
  #cancel: (() => void) | undefined;

  constructor(
    private readonly context: Pick<OperatorContext<unknown>, 'now' | 'setTimer'>,
    private readonly ring: () => Pending,
  ) {}

  ringBy(time: number): void {
    if (time >= this.#ringsAt) return;
    this.#cancel?.();
    this.#ringsAt = time;
    this.#cancel = this.context.setTimer(time - this.context.now(), () => {
      this.#ringsAt = Infinity;
      return this.ring();
    });
  }
}
