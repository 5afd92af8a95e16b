import { OptionRules, type Sink, type SinkContext, type SinkWriter } from '../../index.js';
import { openWriter } from '../shared/batched-writer.js';
import { invalidOption } from '../shared/errors.js';
import {
  A_SERIALIZER,
  checkConnectorOptions,
  orFunction,
  SINK_RULES,
  URL_SECRETS,
} from '../shared/option-rules.js';
import { checkFixedProperties } from '../shared/queue/properties.js';
import type { ServerUrl } from '../shared/server-url.js';
import { A_NAME, A_SHORT_STRING, Dialler, parseUrl } from './connection.js';
import type { RMQSinkOptions } from './options.js';
import { PROPERTY_RULES, publisherOf } from './publisher.js';

const OWNER = 'RMQSink';

/**
 * Publishes each record as a message, and waits for the broker's confirms: at least once.
 *
 * @example
 * ```ts
 * lines.addSink(new RMQSink({ url: 'amqp://localhost', queue: 'logs', schema: new SimpleStringSchema() }));
 * ```
 */
export class RMQSink<T> implements Sink<T> {
  readonly #options: RMQSinkOptions<T>;
  readonly #url: ServerUrl;

  /** Checks the options. Nothing connects before a job runs. */
  constructor(options: RMQSinkOptions<T>) {
    checkConnectorOptions(OWNER, options, {
      secrets: URL_SECRETS,
      rules: {
        ...SINK_RULES,
        queue: A_NAME,
        exchange: A_SHORT_STRING,
        routingKey: orFunction(A_SHORT_STRING),
        schema: A_SERIALIZER,
        properties: orFunction(OptionRules.object),
        persistent: OptionRules.boolean,
        mandatory: OptionRules.boolean,
      },
      required: ['url', ['queue', 'exchange'], 'schema'],
    });
    if (options.queue !== undefined && options.routingKey !== undefined)
      throw invalidOption(
        `The routingKey of ${OWNER} goes with an exchange. Give one in place of the queue.`,
      );
    checkFixedProperties(OWNER, options.properties, PROPERTY_RULES);
    this.#options = { ...options };
    this.#url = parseUrl(OWNER, options.url);
  }

  /** Called by the job. */
  async createWriter(context: SinkContext<void>): Promise<SinkWriter<T>> {
    const dialler = await Dialler.load(this.#url, this.#options);
    return openWriter(publisherOf(dialler, this.#options), this.#options, context);
  }
}
