import type { _Record, GetRecordsOutput, Kinesis } from '@aws-sdk/client-kinesis';
import type { RejectedRecord, SourceOpenContext, SplitReader } from '../../index.js';
import type { Decoder } from '../shared/decoder.js';
import { millisecondsOf } from '../shared/durations.js';
import { reportLoss } from '../shared/errors.js';
import type { Link } from '../shared/link.js';
import { quoted } from '../shared/messages.js';
import { rest } from '../shared/retry.js';
import { bufferOf } from '../shared/unfit.js';
import { isNamed, targetOf } from './connection.js';
import type { KinesisRecord, KinesisStreamsSourceOptions } from './options.js';
import type { Shards } from './shards.js';
import type { Position, Split } from './state.js';
import { unpack } from './unpack.js';

/** A shard serves five reads a second. */
const LEAST_PAUSE_MS = 200;
const HOUR_MS = 3_600_000;
const LEAST_RETENTION_HOURS = 24;

/** What the readers on one thread share. */
export interface ShardReading<T> {
  readonly options: KinesisStreamsSourceOptions<T>;
  readonly context: SourceOpenContext;
  readonly link: Link<Kinesis>;
  readonly decoder: Decoder<T, KinesisRecord>;
  readonly shards: Pick<Shards, 'isOpen'>;
  /** Called when all of a shard's records have been given, and waited for. */
  beforeEnd(shardId: string, end: 'closed' | 'marked'): Promise<void>;
}

export class ShardReader<T> implements SplitReader<T, Position> {
  #at: Position;
  #iterator: string | undefined;
  #nextReadAt = 0;
  #timestamps: number[] = [];
  #rejects: readonly RejectedRecord[] = [];

  constructor(
    private readonly reading: ShardReading<T>,
    private readonly split: Split,
    resumeAt: Position | undefined,
  ) {
    this.#at = resumeAt ?? { sequenceNumber: null, time: null };
    if (this.#at.sequenceNumber === null) this.#iterator = split.iterator;
  }

  async read(): Promise<T[] | null> {
    const { options, context, link, decoder, shards } = this.reading;
    this.#rejects = [];
    if (this.#at.end) return this.reading.beforeEnd(this.split.shardId, this.#at.end).then(() => null);
    await rest(Math.max(this.#nextReadAt - performance.now(), 0), context.signal);
    const startedAt = performance.now();
    const reply = await link.use((client, signal) => this.#fetch(client, signal));
    const { Records = [], NextShardIterator, ChildShards = [], MillisBehindLatest = 0 } = reply;
    // A reply that has neither is faulty, or comes from an emulator.
    const isClosed =
      !NextShardIterator && (ChildShards.length > 0 || !(await shards.isOpen(this.split.shardId)));
    const messages = Records.flatMap((record) => unpack(this.#recordOf(record)));
    const { records, origins, rejects, hasEnded } = await decoder.decode(messages);

    const isCaughtUp = Records.length === 0 && MillisBehindLatest === 0;
    this.#nextReadAt =
      startedAt + Math.max(LEAST_PAUSE_MS, isCaughtUp ? millisecondsOf(options.interval ?? 1000) : 0);
    this.#iterator = NextShardIterator;
    this.#at = {
      sequenceNumber: Records.at(-1)?.SequenceNumber ?? this.#at.sequenceNumber,
      // A new iterator after a record of long ago starts far behind, though nothing has come since.
      time: Math.max(this.#at.time ?? 0, context.clock.now() - MillisBehindLatest),
      ...((hasEnded || isClosed) && { end: hasEnded ? 'marked' : 'closed' }),
    };
    this.#timestamps = origins.map((index) => messages[index]!.timestamp);
    this.#rejects = rejects;
    return records;
  }

  position(): Position {
    return this.#at;
  }

  timestamps(): readonly number[] {
    return this.#timestamps;
  }

  rejects(): readonly RejectedRecord[] {
    return this.#rejects;
  }

  async close(): Promise<void> {}

  #recordOf({ Data, PartitionKey, SequenceNumber, ApproximateArrivalTimestamp }: _Record): KinesisRecord {
    return {
      data: bufferOf(Data ?? new Uint8Array()),
      partitionKey: PartitionKey!,
      shardId: this.split.shardId,
      sequenceNumber: SequenceNumber!,
      timestamp: ApproximateArrivalTimestamp?.getTime() ?? this.reading.context.clock.now(),
    };
  }

  async #fetch(client: Kinesis, abortSignal: AbortSignal): Promise<Partial<GetRecordsOutput>> {
    const { stream, maxRecords = 10_000 } = this.reading.options;
    for (;;) {
      try {
        const ShardIterator = (this.#iterator ??= await this.#newIterator(client, abortSignal));
        const target = stream.includes(':') && { StreamARN: stream };
        return await client.getRecords({ ...target, ShardIterator, Limit: maxRecords }, { abortSignal });
      } catch (error) {
        // An iterator lasts five minutes, and a job can be held up for longer.
        if (isNamed(error, 'ExpiredIterator')) this.#iterator = undefined;
        else if (isNamed(error, 'ResourceNotFound')) return this.#expired(client, abortSignal);
        else throw error;
        await rest(LEAST_PAUSE_MS, abortSignal);
      }
    }
  }

  async #newIterator(client: Kinesis, abortSignal: AbortSignal): Promise<string> {
    const { sequenceNumber } = this.#at;
    const { shardId, since } = this.split;
    const start =
      sequenceNumber !== null
        ? ({ ShardIteratorType: 'AFTER_SEQUENCE_NUMBER', StartingSequenceNumber: sequenceNumber } as const)
        : since !== null
          ? ({ ShardIteratorType: 'AT_TIMESTAMP', Timestamp: new Date(since) } as const)
          : ({ ShardIteratorType: 'TRIM_HORIZON' } as const);
    const request = { ...targetOf(this.reading.options.stream), ShardId: shardId, ...start };
    const { ShardIterator } = await client.getShardIterator(request, { abortSignal });
    await this.#checkRetention(client, abortSignal);
    return ShardIterator!;
  }

  /** Kinesis moves an iterator past records that have expired, and says nothing. */
  async #checkRetention(client: Kinesis, abortSignal: AbortSignal): Promise<void> {
    const { options, context } = this.reading;
    const hours = (context.clock.now() - (this.#at.time ?? this.split.foundAt)) / HOUR_MS;
    if (hours <= LEAST_RETENTION_HOURS) return;
    const summary = await client.describeStreamSummary(targetOf(options.stream), { abortSignal });
    const kept = summary.StreamDescriptionSummary!.RetentionPeriodHours!;
    if (hours <= kept) return;
    this.#reportLoss(
      `is read on from ${Math.ceil(hours)} hours ago, and the stream keeps records for ${kept}.`,
    );
  }

  /** Ends the shard, unless the whole stream is missing, for which the listing throws. */
  async #expired(client: Kinesis, abortSignal: AbortSignal): Promise<Partial<GetRecordsOutput>> {
    await client.listShards({ ...targetOf(this.reading.options.stream), MaxResults: 1 }, { abortSignal });
    this.#reportLoss('is gone, and had not been read to its end.');
    return {};
  }

  #reportLoss(what: string): void {
    const { stream, failOnDataLoss } = this.reading.options;
    reportLoss(
      failOnDataLoss,
      `Records may have expired: ${this.split.shardId} of Kinesis stream ${quoted(stream)} ${what}`,
    );
  }
}
