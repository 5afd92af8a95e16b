import { HeadwaterError, type RejectedRecord, type SplitReader } from '../../../index.js';
import type { Decompressors } from '../records/compression.js';
import type { FetchedBatch } from '../records/fetched-batches.js';
import { RecordCursor } from '../records/record-cursor.js';
import type { RejectedKafkaRecord } from '../schemas.js';
import type { Decoder } from './decoder.js';
import type { Fetcher } from './fetcher.js';
import { PartitionFeed, unreadableBatch } from './partition-feed.js';
import { type ConsumerSettings, isSubscribed } from './settings.js';
import type { Position, Split } from './state.js';

/** A read returns after this many records even if the schema has left them all out, so that the job gets its turn. */
const MOST_VISITED = 65_536;

/** What the readers of one thread share. */
export interface Reading<T> {
  readonly settings: ConsumerSettings;
  readonly fetcher: Fetcher;
  readonly decoder: Decoder<T>;
  readonly decompressors: Decompressors;
  /** Told that the job has taken all records before this position, and has asked for more. */
  readonly onPassed: (split: Split, position: Position) => void;
}

/** Reads one partition. */
export class PartitionReader<T> implements SplitReader<T, Position> {
  readonly #feed: PartitionFeed;
  #offset: number;
  #leaderEpoch: number;
  #end: Position['end'];
  #batch: FetchedBatch | undefined;
  #cursor: RecordCursor | undefined;
  /** Thrown once the records before it have been returned. */
  #failure: HeadwaterError | undefined;
  #timestamps: number[] = [];
  #rejects: readonly RejectedRecord[] = [];

  constructor(
    private readonly reading: Reading<T>,
    private readonly split: Split,
    from: Position = { offset: split.startOffset, leaderEpoch: -1 },
  ) {
    [this.#offset, this.#leaderEpoch] = [from.offset, from.leaderEpoch];
    this.#end = from.end ?? (isSubscribed(reading.settings, split.topic) ? undefined : 'dropped');
    this.#feed = new PartitionFeed(split, from);
    if (!this.#end) reading.fetcher.add(this.#feed);
  }

  async read(): Promise<T[] | null> {
    const feed = this.#feed;
    [this.#timestamps, this.#rejects] = [[], []];
    if (this.#failure) throw this.#failure;
    if (!this.#end && !this.#batch) {
      this.reading.onPassed(this.split, this.position());
      await feed.whenReady();
      if (feed.isEmpty && feed.outcome !== 'dropped') throw feed.outcome!.error;
      if (feed.isEmpty) this.#end = 'dropped';
    }
    this.reading.onPassed(this.split, this.position());
    if (this.#end) return null;
    const [records, rejects]: [T[], RejectedKafkaRecord[]] = [[], []];
    try {
      this.#decode(records, rejects);
    } catch (error) {
      this.#failure = error instanceof HeadwaterError ? error : unreadableBatch(feed, this.#offset, error);
    }
    if (rejects.length > 0) this.#rejects = await this.reading.decoder.rejects.report(rejects);
    return records;
  }

  position(): Position {
    return { offset: this.#offset, leaderEpoch: this.#leaderEpoch, ...(this.#end && { end: this.#end }) };
  }

  timestamps(): readonly number[] {
    return this.#timestamps;
  }

  rejects(): readonly RejectedRecord[] {
    return this.#rejects;
  }

  close(): Promise<void> {
    this.reading.fetcher.remove(this.#feed);
    return Promise.resolve();
  }

  #decode(records: T[], rejects: RejectedKafkaRecord[]): void {
    const { decoder, settings } = this.reading;
    for (let visited = 0; visited < MOST_VISITED; visited++) {
      if (records.length + rejects.length >= settings.recordsPerRead) return;
      const cursor = this.#nextRecord();
      if (!cursor) return;
      // A fetch starts with the whole batch that holds its offset.
      if (cursor.offset < this.#offset) continue;
      const record = decoder.decode(this.split, cursor, rejects);
      if (record !== undefined && decoder.isEnd(record)) this.#end = 'finished';
      this.#offset = cursor.offset + 1;
      this.#leaderEpoch = this.#batch!.leaderEpoch;
      if (this.#end) return;
      if (record === undefined) continue;
      records.push(record);
      this.#timestamps.push(cursor.timestamp);
    }
  }

  #nextRecord(): RecordCursor | undefined {
    while (!this.#cursor?.next()) {
      if (this.#batch) [this.#offset, this.#leaderEpoch] = [this.#batch.end, this.#batch.leaderEpoch];
      this.#batch = this.#feed.take();
      this.#cursor = this.#batch?.bytes && new RecordCursor(this.#batch.bytes, this.reading.decompressors);
      if (!this.#batch) return undefined;
      this.reading.fetcher.wake();
    }
    return this.#cursor;
  }
}
