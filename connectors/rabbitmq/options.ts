import type { SerializationSchema } from '../../index.js';
import type { BatchOptions } from '../shared/options.js';
import type { QueueSourceOptions } from '../shared/queue/options.js';

/** How to reach RabbitMQ. */
export interface RMQConnectionOptions {
  /** `amqp://user:password@host:5672/vhost`, or `amqps://` for TLS. The user and the password default to guest. */
  readonly url: string;
  /** The socket options of `amqplib` itself, such as `ca`, `cert`, `key` and `credentials`. */
  readonly clientOptions?: Readonly<Record<string, unknown>> | undefined;
}

/** What a message carries besides its body. */
export interface RMQProperties {
  /** What `deduplicateBy` can go by. */
  readonly messageId?: string | undefined;
  /** Ties a reply to its request, or serves as the id. */
  readonly correlationId?: string | undefined;
  /** A MIME type. */
  readonly contentType?: string | undefined;
  /** Such as `gzip`. The body is passed on as it is. */
  readonly contentEncoding?: string | undefined;
  /** The application's own. */
  readonly headers?: Readonly<Record<string, unknown>> | undefined;
  /** From 0 to 255, for a priority queue. */
  readonly priority?: number | undefined;
  /** The queue for replies. */
  readonly replyTo?: string | undefined;
  /** The milliseconds after which the broker discards it, in digits. */
  readonly expiration?: string | undefined;
  /** Epoch seconds. */
  readonly timestamp?: number | undefined;
  /** The application's name for the kind of message. */
  readonly type?: string | undefined;
  /** The application that has sent it. */
  readonly appId?: string | undefined;
}

/** A message as RabbitMQ delivers it. */
export interface RMQMessage extends RMQProperties {
  /** Its bytes. */
  readonly body: Buffer;
  /** The exchange that it was published to, or `''` for the default one. */
  readonly exchange: string;
  /** The key that it was published with. */
  readonly routingKey: string;
  /** Whether some consumer may have had it before. */
  readonly redelivered: boolean;
}

/** Options of `RMQSource`. */
export interface RMQSourceOptions<T> extends RMQConnectionOptions, QueueSourceOptions<T, RMQMessage> {
  /** It is declared, as a durable one, if it does not exist. */
  readonly queue: string;
}

/** Options of `RMQSink`. It takes either `queue` or `exchange`. */
export interface RMQSinkOptions<T> extends RMQConnectionOptions, BatchOptions<T> {
  /** It is declared, as a durable one, if it does not exist. */
  readonly queue?: string | undefined;
  /** It has to exist. */
  readonly exchange?: string | undefined;
  /** For `exchange`. Default: `''`. */
  readonly routingKey?: string | ((record: T) => string) | undefined;
  /** Makes the body of each message. */
  readonly schema: SerializationSchema<T>;
  /** The same for all messages, or for each. */
  readonly properties?: RMQProperties | ((record: T) => RMQProperties) | undefined;
  /** Whether messages outlast a restart of the broker. Default: true. */
  readonly persistent?: boolean | undefined;
  /** Whether a message that reaches no queue counts as refused. Otherwise the broker drops it. Default: true. */
  readonly mandatory?: boolean | undefined;
}
