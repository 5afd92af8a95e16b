/**
 * Apache ActiveMQ, over AMQP 1.0. Read a queue or a topic with {@link AMQSource}, and send with {@link AMQSink}.
 *
 * @packageDocumentation
 */

export * from '../shared/public.js';
export type { QueueSourceOptions } from '../shared/queue/options.js';
export type {
  AMQConnectionOptions,
  AMQMessage,
  AMQProperties,
  AMQSinkOptions,
  AMQSourceOptions,
} from './options.js';
export { AMQSink } from './sink.js';
export { AMQSource } from './source.js';
