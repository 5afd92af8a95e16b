import type { Kinesis, Shard } from '@aws-sdk/client-kinesis';
import type { Link } from '../shared/link.js';
import { rest } from '../shared/retry.js';
import { Bell, unlessAborted } from '../shared/waiting.js';
import { targetOf } from './connection.js';
import type { KnownShard, Listing, Split } from './state.js';

const ITERATORS_AT_ONCE = 20;
const RELIST_MS = 1000;

const isOpen = ({ SequenceNumberRange }: Shard): boolean => !SequenceNumberRange?.EndingSequenceNumber;

/** Keeps track of a stream's shards, and gives each out when its parents have been read. A shard gets children only as it closes. */
export class Shards {
  readonly #shards: Map<string, KnownShard>;
  /** Counts the shards that have ended, and those of them that the listing has caught up with. */
  #ends = { noted: 0, handled: -1 };
  readonly #change = new Bell();

  constructor(
    private readonly stream: string,
    private readonly link: Link<Kinesis>,
    private readonly signal: AbortSignal,
    restored: Listing | undefined,
  ) {
    this.#shards = new Map(restored?.shards.map((shard) => [shard.shardId, shard]));
  }

  /** At the job's very first start, settles where each shard is begun. */
  async settleStart(from: 'beginning' | 'end' | Date): Promise<void> {
    const since = from === 'beginning' ? null : from === 'end' ? Date.now() : from.getTime();
    const listed = await this.#list();
    this.#add(listed, since);
    if (from !== 'end') return;
    const open = listed.filter(isOpen);
    for (const { ShardId } of listed) this.#update(ShardId!, { progress: 'closed' });
    while (open.length > 0)
      await Promise.all(open.splice(0, ITERATORS_AT_ONCE).map(({ ShardId }) => this.#markEndOf(ShardId!)));
  }

  /** Ends when nothing is being read any more, which takes a schema that marks ends. */
  async *enumerate(): AsyncGenerator<Split[]> {
    for (;;) {
      const { noted } = this.#ends;
      const listed = await this.#list();
      this.#add(listed, null);
      this.#forgetExpired(listed);
      const ready = [...this.#shards.values()].filter((shard) => this.#isReady(shard));
      for (const { shardId } of ready) this.#update(shardId, { progress: 'reading', iterator: undefined });
      yield ready.map(({ shardId, foundAt, since, iterator }) => ({
        shardId,
        foundAt,
        since,
        ...(iterator && { iterator }),
      }));
      this.#ends.handled = noted;
      this.#change.ring();
      const all = [...this.#shards.values()];
      const parents = new Set(all.flatMap((shard) => shard.parents));
      // The listing can be late in showing the children of a shard that has closed.
      if (all.some(({ shardId, progress }) => progress === 'closed' && !parents.has(shardId)))
        await rest(RELIST_MS, this.signal);
      else if (noted === this.#ends.noted && !all.some(({ progress }) => progress === 'reading')) return;
      else await this.#until(() => this.#ends.noted > noted);
    }
  }

  noteEnd(shardId: string, end: 'closed' | 'marked'): void {
    if (this.#shards.get(shardId)?.progress !== 'reading') return;
    this.#update(shardId, { progress: end });
    this.#ends.noted++;
    this.#change.ring();
  }

  /** Resolves when the job has been given the children of the shards that have ended so far. */
  whenHandedOver(): Promise<void> {
    const { noted } = this.#ends;
    return this.#until(() => this.#ends.handled >= noted);
  }

  /** One that is no longer listed counts as closed. */
  async isOpen(shardId: string): Promise<boolean> {
    return (await this.#list()).some((shard) => shard.ShardId === shardId && isOpen(shard));
  }

  snapshot(): Listing {
    return { kinesis: 1, stream: this.stream, shards: [...this.#shards.values()] };
  }

  async #until(isTrue: () => boolean): Promise<void> {
    while (!isTrue()) await unlessAborted(this.#change.rung(), this.signal);
  }

  #isReady({ progress, parents }: KnownShard): boolean {
    return (
      progress === 'waiting' &&
      parents.every((id) => (this.#shards.get(id)?.progress ?? 'closed') === 'closed')
    );
  }

  #update(shardId: string, changes: Partial<KnownShard>): void {
    this.#shards.set(shardId, { ...this.#shards.get(shardId)!, ...changes });
  }

  #add(listed: readonly Shard[], since: number | null): void {
    for (const { ShardId, ParentShardId, AdjacentParentShardId } of listed) {
      const parents = [ParentShardId, AdjacentParentShardId].filter((id) => typeof id === 'string');
      if (!this.#shards.has(ShardId!))
        this.#shards.set(ShardId!, {
          shardId: ShardId!,
          foundAt: Date.now(),
          since,
          parents,
          progress: 'waiting',
        });
    }
  }

  #forgetExpired(listed: readonly Shard[]): void {
    const ids = new Set(listed.map(({ ShardId }) => ShardId));
    for (const { shardId, progress } of this.#shards.values())
      if (progress === 'closed' && !ids.has(shardId)) this.#shards.delete(shardId);
  }

  async #markEndOf(ShardId: string): Promise<void> {
    const request = { ...targetOf(this.stream), ShardId, ShardIteratorType: 'LATEST' } as const;
    const { ShardIterator } = await this.link.use((client, abortSignal) =>
      client.getShardIterator(request, { abortSignal }),
    );
    this.#update(ShardId, { progress: 'waiting', iterator: ShardIterator! });
  }

  async #list(): Promise<Shard[]> {
    const shards: Shard[] = [];
    // A request that has a token must not name the stream.
    for (let request: object = targetOf(this.stream); ;) {
      const { Shards = [], NextToken } = await this.link.use((client, abortSignal) =>
        client.listShards(request, { abortSignal }),
      );
      shards.push(...Shards);
      if (!NextToken) return shards;
      request = { NextToken };
    }
  }
}
