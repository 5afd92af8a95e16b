import { both, type Pending, type StreamEvent } from '../../plan/operator.js';
import type { Source } from '../../plan/source.js';
import { readSplit, type RunningSource } from './read-split.js';

const END_OF_TIME: StreamEvent = { kind: 'watermark', time: Infinity };

/** Reads one source of a stream job, and tells the stages after it which splits are open or still to come. */
export class StreamDriver {
  /** How many splits each subtask is reading. */
  readonly #openSplits: number[];
  readonly #reads = new Set<Promise<void>>();
  #splitsOpened = 0;
  #awaitsSplits = false;
  #isListed = false;

  constructor(
    private readonly running: RunningSource,
    private readonly kind: Pick<Source<unknown>, 'isBounded' | 'splitsEnd'>,
  ) {
    this.#openSplits = new Array<number>(running.stage.node.parallelism).fill(0);
  }

  /** Comes before any source of the job is read, so that none can run ahead of this one's splits. */
  announce(): Promise<void> {
    return this.#wait(this.#setAwaitsSplits(true));
  }

  /** Ends when every reader is closed. A failure goes to the job. */
  async run(): Promise<void> {
    await this.running.stage.guard(() => this.#openAll());
    await Promise.all(this.#reads);
  }

  async #openAll(): Promise<void> {
    const { stage, source } = this.running;
    const { isBounded, splitsEnd } = this.kind;
    stage.signal.throwIfAborted();
    for await (const splits of source.enumerateSplits()) {
      if (splits.length > 0) await this.#wait(this.#setAwaitsSplits(true));
      for (const split of splits) {
        if (isBounded || splitsEnd) await Promise.all(this.#reads);
        if (stage.signal.aborted) return;
        await this.#open(split);
      }
      // A bounded list goes on while its last split is read, to learn whether any more will come.
      if (!isBounded) await this.#wait(this.#setAwaitsSplits(false));
      if (splitsEnd) await Promise.all(this.#reads);
      await this.#wait(this.running.job.pause());
      if (stage.signal.aborted) return;
    }
    this.#isListed = true;
    let pending = this.#setAwaitsSplits(false);
    for (const subtask of this.#openSplits.keys()) pending = both(pending, this.#endIfDone(subtask));
    await this.#wait(pending);
  }

  async #open(split: unknown): Promise<void> {
    const { stage } = this.running;
    const subtask = this.#splitsOpened % this.#openSplits.length;
    const id = `${stage.node.id}/${this.#splitsOpened++}`;
    this.#openSplits[subtask]!++;
    await this.#wait(stage.emitEvent({ kind: 'split', id, state: 'open' }, subtask));
    const read: Promise<void> = stage
      .guard(async () => {
        await readSplit(this.running, split, subtask, id);
        this.#openSplits[subtask]!--;
        const ended = stage.emitEvent({ kind: 'split', id, state: 'ended' }, subtask);
        await this.#wait(both(ended, this.#endIfDone(subtask)));
      })
      .then(() => void this.#reads.delete(read));
    this.#reads.add(read);
  }

  #setAwaitsSplits(awaitsSplits: boolean): Pending {
    if (awaitsSplits === this.#awaitsSplits) return undefined;
    this.#awaitsSplits = awaitsSplits;
    const { stage } = this.running;
    const state = awaitsSplits ? 'awaited' : 'ended';
    let pending: Pending;
    this.#openSplits.forEach((_count, subtask) => {
      const id = `${stage.node.id}/next of ${subtask}`;
      pending = both(pending, stage.emitEvent({ kind: 'split', id, state }, subtask));
    });
    return pending;
  }

  #endIfDone(subtask: number): Pending {
    const isDone = this.#isListed && this.#openSplits[subtask] === 0;
    return isDone ? this.running.stage.emitEvent(END_OF_TIME, subtask) : undefined;
  }

  async #wait(pending: Pending): Promise<void> {
    const { job, stage } = this.running;
    if (pending) await job.attempt(stage.node.name, () => pending);
  }
}
