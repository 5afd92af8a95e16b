/**
 * RabbitMQ. Read a queue with {@link RMQSource}, and publish with {@link RMQSink}.
 *
 * @packageDocumentation
 */

export * from '../shared/public.js';
export type { QueueSourceOptions } from '../shared/queue/options.js';
export type {
  RMQConnectionOptions,
  RMQMessage,
  RMQProperties,
  RMQSinkOptions,
  RMQSourceOptions,
} from './options.js';
export { RMQSink } from './sink.js';
export { RMQSource } from './source.js';
