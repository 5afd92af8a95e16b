/**
 * Amazon Kinesis Data Streams. Read with {@link KinesisStreamsSource}, and write with {@link KinesisStreamsSink}.
 *
 * @packageDocumentation
 */

export * from '../shared/public.js';
export type {
  KinesisConnectionOptions,
  KinesisRecord,
  KinesisStreamsSinkOptions,
  KinesisStreamsSourceOptions,
} from './options.js';
export { KinesisStreamsSink } from './sink.js';
export { KinesisStreamsSource } from './source.js';
