/**
 * Redis. Write with {@link RedisSink}, and read Redis Streams with {@link RedisStreamSource}.
 *
 * @packageDocumentation
 */

export * from '../shared/public.js';
export type { RedisCommand, RedisValue } from './commands.js';
export type {
  RedisConnectionOptions,
  RedisSinkOptions,
  RedisStreamEntry,
  RedisStreamSourceOptions,
} from './options.js';
export { RedisSink } from './sink.js';
export { RedisStreamSource } from './source.js';
