import type { BatchOptions } from '../shared/options.js';

/** A `Client` of `@elastic/elasticsearch` or of `@opensearch-project/opensearch`. */
export interface ElasticsearchClient {
  /** What sends its requests. */
  readonly transport: { request(...args: never[]): unknown };
}

/**
 * What is done with a document. `index` writes it whole. `create` leaves one that has its id as it is. `update` merges
 * it into that one, or else writes it. `delete` removes that one.
 */
export type ElasticsearchOperation = 'index' | 'create' | 'update' | 'delete';

/** Options of `ElasticsearchSink`. */
export interface ElasticsearchSinkOptions<T> extends BatchOptions<T> {
  /** It says where the cluster is and how to log in. The sink does not close it. */
  readonly client: ElasticsearchClient;
  /** An index, an alias or a data stream. */
  readonly index: string | ((record: T) => string);
  /** With ids, a record that is written again replaces itself. Without, it becomes a second document. */
  readonly id?: ((record: T) => string | number | bigint) | undefined;
  /** `update` and `delete` need `id`, and a data stream needs `create`. Default: `'index'`. */
  readonly operation?: ElasticsearchOperation | ((record: T) => ElasticsearchOperation) | undefined;
  /** What to store. Default: the record. */
  readonly document?: ((record: T) => object) | undefined;
  /** Picks the shard, in place of the id. */
  readonly routing?: ((record: T) => string | number | bigint) | undefined;
  /** The ingest pipeline that documents go through. */
  readonly pipeline?: string | undefined;
  /** With `'wait_for'` or `true`, a batch counts as written only when searches find it. Default: false. */
  readonly refresh?: boolean | 'wait_for' | undefined;
}
