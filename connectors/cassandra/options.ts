import type { BatchOptions } from '../shared/options.js';

/** Options of `CassandraSink`. It takes either `table` or `query`. */
export interface CassandraSinkOptions<T> extends BatchOptions<T> {
  /** Options of `cassandra-driver`'s `Client`, such as `contactPoints`, `localDataCenter`, `keyspace` and `credentials`. */
  readonly clientOptions: object;
  /** A table's exact name, or `keyspace.table`. Each field of a record goes into the column of its name. */
  readonly table?: string | undefined;
  /** A statement with markers, which a tuple fills in its order and an object by their names. */
  readonly query?: string | undefined;
  /** The most statements that a subtask has under way. Default: 256. */
  readonly concurrency?: number | undefined;
}
