/** An operator's watermark. Checkpoints keep it, so that a window which has fired stays closed in a resumed job. */
export class Watermark {
  time = -Infinity;
  /** The last one short of the end. A job that has ended may be started again on more input. */
  lastFinite = -Infinity;

  advanceTo(time: number): void {
    this.time = Math.max(this.time, time);
    if (time < Infinity) this.lastFinite = Math.max(this.lastFinite, time);
  }

  /** Starts from the least of those that the subtasks of an earlier job had. */
  restore(own: readonly unknown[]): void {
    this.advanceTo(Math.min(...(own as readonly { watermark: number }[]).map(({ watermark }) => watermark)));
  }
}
