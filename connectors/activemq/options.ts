import type { SerializationSchema } from '../../index.js';
import type { BatchOptions } from '../shared/options.js';
import type { QueueSourceOptions } from '../shared/queue/options.js';

/** How to reach a destination in ActiveMQ. It is either a `queue` or a `topic`. */
export interface AMQConnectionOptions {
  /** `amqp://user:password@host:5672`, or `amqps://` for TLS. */
  readonly url: string;
  /** The name of a queue. */
  readonly queue?: string | undefined;
  /** The name of a topic. */
  readonly topic?: string | undefined;
  /** Connection options of `rhea` itself, such as `ca`, `cert` and `key`. They win over the URL. */
  readonly clientOptions?: Readonly<Record<string, unknown>> | undefined;
}

/** What a message carries besides its body. */
export interface AMQProperties {
  /** What `deduplicateBy` can go by. JMS clients set one by themselves. */
  readonly messageId?: string | undefined;
  /** Ties a reply to its request, or serves as the id. */
  readonly correlationId?: string | undefined;
  /** A MIME type. */
  readonly contentType?: string | undefined;
  /** What JMS calls its type. */
  readonly subject?: string | undefined;
  /** Messages of one group go to one consumer. */
  readonly groupId?: string | undefined;
  /** The application's own, which selectors go by. */
  readonly headers?: Readonly<Record<string, unknown>> | undefined;
}

/** A message as ActiveMQ delivers it. */
export interface AMQMessage extends AMQProperties {
  /** The bytes of a bytes message, or a text message in UTF-8. Undefined for any other. */
  readonly body: Buffer | undefined;
  /** What a message holds that has no `body`: an object for a map message, or an array for a stream message. */
  readonly value: unknown;
}

/** Options of `AMQSource`. */
export interface AMQSourceOptions<T> extends AMQConnectionOptions, QueueSourceOptions<T, AMQMessage> {
  /** For a topic: names a durable subscription, for which the broker keeps messages while the job is away. */
  readonly subscription?: string | undefined;
  /** A JMS selector, such as `city = 'Oslo'`. */
  readonly selector?: string | undefined;
}

/** Options of `AMQSink`. */
export interface AMQSinkOptions<T> extends AMQConnectionOptions, BatchOptions<T> {
  /** Makes the body of each message. */
  readonly schema: SerializationSchema<T>;
  /** Whether a JMS client gets a `BytesMessage` or a `TextMessage`. Default: `'bytes'`. */
  readonly bodyType?: 'bytes' | 'text' | undefined;
  /** The same for all messages, or for each. */
  readonly properties?: AMQProperties | ((record: T) => AMQProperties) | undefined;
  /** Whether messages outlast a restart of the broker. Default: true. */
  readonly persistent?: boolean | undefined;
}
