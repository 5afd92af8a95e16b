import { warn } from '../../shared/errors.js';
import { EARLIEST } from '../client/offsets.js';
import type { Topic, Topics } from '../client/topics.js';
import { isRefusal } from '../client/errors.js';
import { type ConsumerSettings, isSubscribed } from './settings.js';
import { type Start, startOffsets } from './start.js';
import type { Listing, Position, Split } from './state.js';

const keyOfSplit = ({ topic, topicId, partition }: Omit<Split, 'startOffset'>): string =>
  `${topic}/${topicId}/${partition}`;

/** Finds the partitions of a subscription, and settles where each starts. */
export class Discovery {
  readonly #known: Set<string>;
  readonly #finished: Set<string>;
  #pending: readonly Split[];
  #wake: (() => void) | undefined;
  /** A split has been dropped, so its topic may be there anew. */
  #isDue = false;

  constructor(
    private readonly topics: Topics,
    private readonly settings: ConsumerSettings,
    private readonly restored: Listing | undefined,
  ) {
    this.#known = new Set(restored?.known);
    this.#finished = new Set(restored?.finished);
    this.#pending = restored?.pending ?? [];
    topics.cluster.signal.addEventListener('abort', () => this.#wake?.());
  }

  /** `start` holds for the very first run. Partitions that appear later are read whole. */
  async begin(start: Start): Promise<void> {
    const { topics: subscription, createsTopics } = this.settings;
    // A topic that has gone since the checkpoint is for its readers to report.
    const mustExist = !(subscription instanceof RegExp) && (!this.restored || createsTopics);
    const found = mustExist ? await this.topics.require(subscription, createsTopics) : await this.#look();
    const absent = [subscription]
      .flat()
      .filter((one) => !found.some(({ name }) => one instanceof RegExp || one === name));
    if (absent.length > 0) warn('TOPIC_MISSING', `No Kafka topic matches ${absent.join(', ')} so far.`);
    await this.#add(found, this.restored ? { time: EARLIEST } : start);
  }

  async *splits(): AsyncGenerator<readonly Split[]> {
    for (let isFirst = true; !this.topics.cluster.signal.aborted; isFirst = false) {
      const splits = this.#pending;
      this.#pending = [];
      if (isFirst || splits.length > 0) yield splits;
      await this.#rest();
      if (this.#isOver()) return;
      await this.#add(await this.#look(), { time: EARLIEST }).catch((error: unknown) => {
        // A topic that went again at once is not worth the job.
        if (!isRefusal(error, 'LEADER_NOT_AVAILABLE', 'UNKNOWN_TOPIC_OR_PARTITION')) throw error;
      });
    }
  }

  ended(split: Split, { end }: Position): void {
    if (end === 'finished') this.#finished.add(keyOfSplit(split));
    else this.#isDue = this.#known.delete(keyOfSplit(split));
    if (this.#isDue || this.#isOver()) this.#wake?.();
  }

  snapshot(): Listing {
    return { kafka: 1, known: [...this.#known], finished: [...this.#finished], pending: this.#pending };
  }

  #isOver(): boolean {
    return this.#finished.size > 0 && this.#finished.size === this.#known.size;
  }

  async #rest(): Promise<void> {
    const { discoveryMs } = this.settings;
    let timer: NodeJS.Timeout | undefined;
    if (!this.#isDue && !this.#isOver() && !this.topics.cluster.signal.aborted) {
      await new Promise<void>((resolve) => {
        this.#wake = resolve;
        if (discoveryMs !== undefined) timer = setTimeout(resolve, discoveryMs);
      });
    }
    clearTimeout(timer);
    this.#isDue = false;
  }

  async #look(): Promise<Topic[]> {
    const { topics, settings } = this;
    const names = settings.topics instanceof RegExp ? undefined : settings.topics;
    const found = await topics.cluster.persist(() => topics.refresh(names));
    return found.filter(
      ({ name, isInternal }) =>
        names ?? (isSubscribed(settings, name) && (!isInternal || settings.readsInternalTopics)),
    );
  }

  async #add(found: readonly Topic[], start: Start): Promise<void> {
    // A topic that is made again waits until the readers of the old one have reported its loss.
    const open = [...this.#known].filter((key) => !this.#finished.has(key));
    const idsInUse = new Map(open.map((key) => key.split('/') as [name: string, id: string]));
    const partitions = found
      .filter(({ name, id }) => (idsInUse.get(name) ?? id) === id)
      .toSorted((a, b) => (a.name < b.name ? -1 : 1))
      .flatMap(({ name, id, leaders }) =>
        leaders.map((_, partition) => ({ topic: name, topicId: id, partition })),
      )
      .filter((partition) => !this.#known.has(keyOfSplit(partition)));
    if (partitions.length === 0) return;
    const offsets = await startOffsets(this.topics, this.settings, start, partitions);
    for (const partition of partitions) this.#known.add(keyOfSplit(partition));
    this.#pending = [
      ...this.#pending,
      ...partitions.map((one, index) => ({ ...one, startOffset: offsets[index]! })),
    ];
  }
}
