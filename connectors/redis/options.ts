import type { DeserializationSchema } from '../../index.js';
import type { BatchOptions, MessageSchema, RejectOptions, RetryOptions } from '../shared/options.js';
import type { RedisCommand } from './commands.js';

/** How to reach Redis. */
export interface RedisConnectionOptions {
  /** `redis://user:password@host:6379/database`, or `rediss://` for TLS. */
  readonly url: string;
  /** Whether the URL is that of a node of a Redis Cluster. Default: false. */
  readonly cluster?: boolean | undefined;
  /** Options of `ioredis` itself, such as `tls` or `sentinels`. They win over the URL. */
  readonly clientOptions?: Readonly<Record<string, unknown>> | undefined;
}

/** Options of `RedisSink`. */
export interface RedisSinkOptions<T> extends RedisConnectionOptions, BatchOptions<T> {
  /** What to write for a record: one command, or any number. */
  readonly toCommand: (record: T) => RedisCommand | readonly RedisCommand[];
}

/** An entry of a stream. */
export interface RedisStreamEntry<Value = string> {
  /** The key of its stream. */
  readonly stream: string;
  /** Such as `1714564800000-0`. */
  readonly id: string;
  /** Its values, by name. */
  readonly fields: Readonly<Record<string, Value>>;
}

/** Options of `RedisStreamSource`. */
export interface RedisStreamSourceOptions<T>
  extends RedisConnectionOptions, RetryOptions, RejectOptions<RedisStreamEntry<Buffer>> {
  /** The key of a stream, or several. Each is a split. */
  readonly streams: string | readonly string[];
  /** Makes a record of the value of `field`, or of the whole entry. Without it, a record is the entry as text. */
  readonly schema?: DeserializationSchema<T> | MessageSchema<T, RedisStreamEntry<Buffer>> | undefined;
  /** The field that a `DeserializationSchema` reads. */
  readonly field?: string | undefined;
  /** Where each stream is begun. A job that resumes ignores it. Default: `'beginning'`. */
  readonly startFrom?: 'beginning' | 'end' | Date | undefined;
  /** Whether entries that were trimmed before they were read fail the job, or only give a warning. Default: true. */
  readonly failOnDataLoss?: boolean | undefined;
}
