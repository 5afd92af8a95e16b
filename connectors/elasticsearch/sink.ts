import { OptionRules, type Sink, type SinkContext, type SinkWriter } from '../../index.js';
import { openWriter, type Outlet } from '../shared/batched-writer.js';
import { invalidOption } from '../shared/errors.js';
import { checkConnectorOptions, orFunction, SINK_RULES } from '../shared/option-rules.js';
import { type Action, actionOf, AN_OPERATION, needsId } from './actions.js';
import { sendBulk } from './bulk.js';
import type { ElasticsearchClient, ElasticsearchSinkOptions } from './options.js';
import { endpointOf } from './requests.js';

const OWNER = 'ElasticsearchSink';

/**
 * Writes records as documents, in bulk: at least once, and with `id` so that a repeat changes nothing.
 *
 * @example
 * ```ts
 * trips.addSink(new ElasticsearchSink({ client, index: 'trips', id: (trip) => trip.id }));
 * ```
 */
export class ElasticsearchSink<T> implements Sink<T> {
  readonly #options: ElasticsearchSinkOptions<T>;

  /** Checks the options. Nothing connects before a job runs. */
  constructor(options: ElasticsearchSinkOptions<T>) {
    const client = {
      expected:
        'a Client of @elastic/elasticsearch or @opensearch-project/opensearch. Run: npm install @elastic/elasticsearch@8',
      test: (value: unknown) =>
        typeof (value as ElasticsearchClient | null)?.transport?.request === 'function',
    };
    checkConnectorOptions(OWNER, options, {
      secrets: { client },
      rules: {
        ...SINK_RULES,
        index: orFunction(OptionRules.text),
        id: OptionRules.function,
        operation: orFunction(AN_OPERATION),
        document: OptionRules.function,
        routing: OptionRules.function,
        pipeline: OptionRules.text,
        refresh: OptionRules.oneOf(true, false, 'wait_for'),
      },
      required: ['client', 'index'],
    });
    if (needsId(options.operation) && !options.id)
      throw invalidOption(`${OWNER} needs the option "id" to update or delete documents.`);
    this.#options = { ...options };
  }

  /** Called by the job. */
  createWriter(context: SinkContext<void>): Promise<SinkWriter<T>> {
    const options = this.#options;
    const { pipeline, refresh } = options;
    const query = { ...(pipeline && { pipeline }), ...(refresh && { refresh }) };
    const outlet: Outlet<T, Action, ElasticsearchClient> = {
      ...endpointOf(options.client),
      batchSize: 1000,
      batchBytes: 5 * 1024 * 1024,
      encode: (record) => actionOf(record, options),
      bytesOf: ({ head, source }) => head.length + (source?.length ?? 0),
      send: (client, actions, signal) => sendBulk(client, actions, query, signal),
    };
    return openWriter(outlet, options, context);
  }
}
