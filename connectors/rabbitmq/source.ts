import type { ConsumeMessage } from 'amqplib';
import { type OpenSource, type Source, type SourceOpenContext } from '../../index.js';
import { quoted } from '../shared/messages.js';
import { checkConnectorOptions, URL_SECRETS } from '../shared/option-rules.js';
import type { Broker } from '../shared/queue/broker.js';
import { openQueue } from '../shared/queue/open-queue.js';
import { queueSourceRules } from '../shared/queue/options.js';
import type { ServerUrl } from '../shared/server-url.js';
import { A_NAME, Dialler, faultOf, parseUrl } from './connection.js';
import type { RMQMessage, RMQSourceOptions } from './options.js';

const OWNER = 'RMQSource';

/**
 * Reads a queue. With checkpoints it is at least once, and exactly once with `deduplicateBy`.
 *
 * @example
 * ```ts
 * env.addSource(new RMQSource({ url: 'amqp://localhost', queue: 'logs', schema: new SimpleStringSchema() }));
 * ```
 */
export class RMQSource<T> implements Source<T> {
  /** A queue has no end. */
  readonly isBounded: boolean = false;
  /** One consumer reads it, which keeps the order and sees every redelivery. */
  readonly isParallel: boolean = false;
  readonly #options: RMQSourceOptions<T>;
  readonly #url: ServerUrl;

  /** Checks the options. Nothing connects before a job runs. */
  constructor(options: RMQSourceOptions<T>) {
    checkConnectorOptions(OWNER, options, {
      secrets: URL_SECRETS,
      rules: { ...queueSourceRules(65_535), queue: A_NAME },
      required: ['url', 'queue', 'schema'],
    });
    this.#options = { ...options };
    this.#url = parseUrl(OWNER, options.url);
  }

  /** Called by the job. */
  async open(context: SourceOpenContext): Promise<OpenSource<T>> {
    const dialler = await Dialler.load(this.#url, this.#options);
    return openQueue(OWNER, brokerOf(dialler, this.#options.queue), this.#options, context);
  }
}

function messageOf({ content, fields, properties }: ConsumeMessage): RMQMessage {
  const { exchange, routingKey, redelivered } = fields;
  return Object.assign(properties, { body: content, exchange, routingKey, redelivered });
}

/** A handle is the delivery's tag, so that no body is kept until the checkpoint. */
function brokerOf(dialler: Dialler, queue: string): Broker<RMQMessage, number> {
  const tagged = (deliveryTag: number): ConsumeMessage => ({ fields: { deliveryTag } }) as ConsumeMessage;
  return {
    server: dialler.server,
    faultOf,
    whereIs: ({ messageId }) =>
      `${messageId ? `message ${quoted(messageId)}` : 'a message'} of RabbitMQ's queue ${quoted(queue)}`,
    locate: () => ({ path: queue, line: 0 }),
    bodyOf: ({ body }) => body,
    async subscribe(line, prefetch, deliver) {
      const connection = await dialler.connect(line);
      await dialler.ensureQueue(connection, queue);
      const channel = await connection.createChannel();
      channel.on('error', (error) => line.abort(error));
      await channel.prefetch(prefetch);
      await channel.consume(queue, (delivery) => {
        if (delivery) deliver({ message: messageOf(delivery), handle: delivery.fields.deliveryTag });
        else line.abort(new Error(`The broker has ended the subscription to ${quoted(queue)}.`));
      });
      return {
        acknowledge(accepted, rejected) {
          for (const tag of rejected) channel.reject(tagged(tag), false);
          if (accepted.length > 0) channel.ack(tagged(accepted.at(-1)!), true);
        },
        roundTrip: () => channel.checkQueue(queue),
        // Closing only the connection can overtake the channel's last acknowledgements.
        close: () => channel.close().then(() => connection.close()),
      };
    },
  };
}
