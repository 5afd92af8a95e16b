/**
 * Elasticsearch and OpenSearch. Write with {@link ElasticsearchSink}.
 *
 * @packageDocumentation
 */

export type { BatchOptions, RefusedRecord, RetryOptions } from '../shared/options.js';
export type { ElasticsearchClient, ElasticsearchOperation, ElasticsearchSinkOptions } from './options.js';
export { ElasticsearchSink } from './sink.js';
