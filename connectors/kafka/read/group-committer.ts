import { warn } from '../../shared/errors.js';
import { reasonOf } from '../../shared/messages.js';
import { keyOf } from '../client/client.js';
import type { Cluster } from '../client/cluster.js';
import { commitOffsets, type PartitionOffset } from '../client/offsets.js';
import type { Position, Split } from './state.js';

/** Brokers forget the offsets of a group without members some days after their last commit. */
const REPEAT_MS = 60_000;
const LAST_COMMIT_MS = 3000;

/** Commits offsets to the group in the background. No record depends on that, so a failure is only a warning. */
export class GroupCommitter {
  readonly #reached = new Map<string, PartitionOffset>();
  #marked: readonly PartitionOffset[] = [];
  #waiting: readonly PartitionOffset[] | undefined;
  #sending: Promise<void> | undefined;
  #last = { text: '', at: 0 };
  #hasWarned = false;

  constructor(
    private readonly cluster: Cluster,
    private readonly groupId: string,
  ) {}

  note({ topic, topicId, partition }: Split, { offset, end }: Position): void {
    if (end === 'dropped') this.#reached.delete(keyOf(topicId, partition));
    else this.#reached.set(keyOf(topicId, partition), { topic, partition, offset });
  }

  /** Sets aside the offsets so far, for the next `commit`. */
  mark(): this {
    this.#marked = [...this.#reached.values()];
    return this;
  }

  commit(): void {
    if (this.#marked.length === 0) return;
    this.#waiting = this.#marked;
    this.#sending ??= this.#send().finally(() => (this.#sending = undefined));
  }

  /** Gives a commit that is under way a moment to arrive. */
  async finish(): Promise<void> {
    if (!this.#sending) return;
    const isLate = this.cluster.pause(LAST_COMMIT_MS).then(
      () => true,
      () => false,
    );
    if (await Promise.race([this.#sending, isLate])) this.#warn('Kafka did not answer before the job ended.');
  }

  async #send(): Promise<void> {
    for (let offsets; (offsets = this.#waiting);) {
      this.#waiting = undefined;
      const text = JSON.stringify(offsets);
      if (text === this.#last.text && performance.now() - this.#last.at < REPEAT_MS) continue;
      try {
        await commitOffsets(this.cluster, this.groupId, offsets);
        [this.#last, this.#hasWarned] = [{ text, at: performance.now() }, false];
      } catch (error) {
        if (!this.cluster.signal.aborted) this.#warn(reasonOf(error));
      }
    }
  }

  #warn(reason: string): void {
    if (!this.#hasWarned) warn('OFFSETS_NOT_COMMITTED', `The group's offsets lag behind the job. ${reason}`);
    this.#hasWarned = true;
  }
}
