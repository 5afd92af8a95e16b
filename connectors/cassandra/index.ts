/**
 * Apache Cassandra. Write with {@link CassandraSink}.
 *
 * @packageDocumentation
 */

export type { BatchOptions, RefusedRecord, RetryOptions } from '../shared/options.js';
export type { CassandraSinkOptions } from './options.js';
export { CassandraSink } from './sink.js';
