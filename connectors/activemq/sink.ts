import { OptionRules, type Sink, type SinkContext, type SinkWriter } from '../../index.js';
import { openWriter } from '../shared/batched-writer.js';
import { A_SERIALIZER, checkConnectorOptions, orFunction, SINK_RULES } from '../shared/option-rules.js';
import { checkFixedProperties } from '../shared/queue/properties.js';
import type { ServerUrl } from '../shared/server-url.js';
import { Dialler, formOf, parseUrl } from './connection.js';
import type { AMQSinkOptions } from './options.js';
import { PROPERTY_RULES, senderOf } from './sender.js';

const OWNER = 'AMQSink';

/**
 * Sends each record to a queue or a topic, and waits until the broker has accepted it: at least once.
 *
 * @example
 * ```ts
 * lines.addSink(new AMQSink({ url: 'amqp://localhost', queue: 'logs', schema: new SimpleStringSchema() }));
 * ```
 */
export class AMQSink<T> implements Sink<T> {
  readonly #options: AMQSinkOptions<T>;
  readonly #url: ServerUrl;

  /** Checks the options. Nothing connects before a job runs. */
  constructor(options: AMQSinkOptions<T>) {
    const rules = {
      ...SINK_RULES,
      schema: A_SERIALIZER,
      bodyType: OptionRules.oneOf('bytes', 'text'),
      properties: orFunction(OptionRules.object),
      persistent: OptionRules.boolean,
    };
    checkConnectorOptions(OWNER, options, formOf(rules));
    checkFixedProperties(OWNER, options.properties, PROPERTY_RULES);
    this.#options = { ...options };
    this.#url = parseUrl(OWNER, options.url);
  }

  /** Called by the job. */
  async createWriter(context: SinkContext<void>): Promise<SinkWriter<T>> {
    const dialler = await Dialler.load(this.#url, this.#options);
    return openWriter(senderOf(dialler, this.#options), this.#options, context);
  }
}
