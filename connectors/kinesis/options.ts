import type { DeserializationSchema, Duration, SerializationSchema } from '../../index.js';
import type { BatchOptions, MessageSchema, RejectOptions, RetryOptions } from '../shared/options.js';

/** How to reach a stream. */
export interface KinesisConnectionOptions {
  /** Its name or its ARN. */
  readonly stream: string;
  /** Options of the SDK's `KinesisClient`, such as `region`, `credentials` and `endpoint`. By default it finds its own. */
  readonly clientOptions?: object | undefined;
}

/** A record as Kinesis holds it. */
export interface KinesisRecord {
  /** Its bytes. */
  readonly data: Buffer;
  /** What has picked its shard. */
  readonly partitionKey: string;
  /** That shard. */
  readonly shardId: string;
  /** Its place there. Records that the Kinesis Producer Library has packed together share it. */
  readonly sequenceNumber: string;
  /** When Kinesis took it, in epoch milliseconds. */
  readonly timestamp: number;
}

/** Options of `KinesisStreamsSource`. */
export interface KinesisStreamsSourceOptions<T>
  extends KinesisConnectionOptions, RetryOptions, RejectOptions<KinesisRecord> {
  /** Makes a record of the data of each, or of the whole of it. */
  readonly schema: DeserializationSchema<T> | MessageSchema<T, KinesisRecord>;
  /** Where the stream is begun. A job that resumes ignores it. Default: `'end'`. */
  readonly startFrom?: 'beginning' | 'end' | Date | undefined;
  /** The pause between reads of a shard that has nothing more. Default: 1 second. */
  readonly interval?: Duration | undefined;
  /** The most records that one read asks for. Default: 10,000. */
  readonly maxRecords?: number | undefined;
  /** Whether records that may have expired before they were read fail the job, or only give a warning. Default: true. */
  readonly failOnDataLoss?: boolean | undefined;
}

/** Options of `KinesisStreamsSink`. */
export interface KinesisStreamsSinkOptions<T> extends KinesisConnectionOptions, BatchOptions<T> {
  /** Makes the data of each record. */
  readonly schema: SerializationSchema<T>;
  /** Records with one key go to one shard. Default: they are spread evenly. */
  readonly partitionKey?: ((record: T) => string | number | bigint) | undefined;
  /** A larger record is refused. Raise it, up to 10 MiB, for a stream that is set to take more. Default: 1 MiB. */
  readonly maxRecordBytes?: number | undefined;
}
