import type { Duration, ErrorCode } from '../../index.js';

/** How a connector rides out trouble. */
export interface RetryOptions {
  /** How long to keep trying while the server is busy, or has gone after it was reached. Default: 60 seconds. */
  readonly retryTimeout?: Duration | undefined;
}

/** A record that cannot be written. */
export interface RefusedRecord<T> {
  /** The record as the sink was given it. */
  readonly record: T;
  /** Why, mostly in the server's words. */
  readonly reason: string;
  /** The server's name for the fault, if it has one. */
  readonly type: string | undefined;
}

/** Options of every sink that sends in batches. */
export interface BatchOptions<T> extends RetryOptions {
  /** The most records that are sent at a time. One batch is under way while the next is filled. */
  readonly batchSize?: number | undefined;
  /** In a stream, how long a record may wait for its batch to fill. Default: 100 ms. */
  readonly batchInterval?: Duration | undefined;
  /** Takes each record that is refused, which is then skipped. Without it, the first such record fails the job. */
  readonly onRefuse?: ((refused: RefusedRecord<T>) => unknown) | undefined;
}

/** Why `lenient` has skipped a message. */
export interface Rejection {
  /** What is wrong with it. */
  readonly reason: string;
  /** The code that the error would have had. */
  readonly code: ErrorCode;
  /** What the schema threw. */
  readonly cause: unknown;
}

/** What a source does with messages that its schema cannot read. */
export interface RejectOptions<Message> {
  /** Skips them, and counts them in `rejected`. Otherwise the first one fails the job. */
  readonly lenient?: boolean | undefined;
  /** Takes each that `lenient` skips. The job waits for a promise. Without it, a warning gives their number. */
  readonly onReject?: ((rejected: Message & Rejection) => unknown) | undefined;
}

/** Reads whole messages, where a `DeserializationSchema` sees only their bodies. */
export interface MessageSchema<out T, in Message> {
  /** The stream's record, or undefined to leave this message out. It throws if it cannot read it. */
  deserializeRecord(message: Message): T | undefined;
  /** Whether this record marks the end of the queue, the stream or the shard that it is from. It is not emitted. */
  isEndOfStream?(record: T): boolean;
}
