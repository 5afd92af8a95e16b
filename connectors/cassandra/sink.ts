import { OptionRules, type Sink, type SinkContext, type SinkWriter } from '../../index.js';
import { openWriter } from '../shared/batched-writer.js';
import { checkConnectorOptions, SINK_RULES } from '../shared/option-rules.js';
import { loadDriver } from './connection.js';
import type { CassandraSinkOptions } from './options.js';
import { outletOf } from './outlet.js';

/**
 * Writes each record by a prepared statement: at least once, which for inserts and plain updates is as good as exactly once.
 *
 * @example
 * ```ts
 * const clientOptions = { contactPoints: ['localhost'], localDataCenter: 'datacenter1' };
 * trips.addSink(new CassandraSink({ clientOptions, table: 'taxi.trips' }));
 * ```
 */
export class CassandraSink<T> implements Sink<T> {
  readonly #options: CassandraSinkOptions<T>;

  /** Checks the options. Nothing connects before a job runs. */
  constructor(options: CassandraSinkOptions<T>) {
    checkConnectorOptions('CassandraSink', options, {
      secrets: { clientOptions: OptionRules.object },
      rules: {
        ...SINK_RULES,
        table: OptionRules.text,
        query: {
          expected: 'a statement with markers, such as INSERT INTO trips (id, city) VALUES (?, ?)',
          test: (value) => typeof value === 'string' && /\?|:\s*["a-z]/i.test(value.replace(/'[^']*'/g, '')),
        },
        // The driver has no more than this on one connection.
        concurrency: OptionRules.integer(1, 2048),
      },
      required: ['clientOptions', ['table', 'query']],
    });
    this.#options = { ...options };
  }

  /** Called by the job. */
  async createWriter(context: SinkContext<void>): Promise<SinkWriter<T>> {
    return openWriter(outletOf(await loadDriver(), this.#options), this.#options, context);
  }
}
