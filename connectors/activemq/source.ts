import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Delivery, EventContext, Message } from 'rhea';
import { type OpenSource, OptionRules, type Source, type SourceOpenContext } from '../../index.js';
import { invalidOption } from '../shared/errors.js';
import { quoted } from '../shared/messages.js';
import { checkConnectorOptions } from '../shared/option-rules.js';
import type { Broker } from '../shared/queue/broker.js';
import { openQueue } from '../shared/queue/open-queue.js';
import { queueSourceRules } from '../shared/queue/options.js';
import type { ServerUrl } from '../shared/server-url.js';
import { attached, Dialler, disconnect, faultOf, formOf, parseUrl, roundTrip } from './connection.js';
import type { AMQMessage, AMQSourceOptions } from './options.js';

const OWNER = 'AMQSource';
const [DATA_SECTION, SEQUENCE_SECTION] = [0x75, 0x76];
const DURABLE = { durable: 2, expiry_policy: 'never', distribution_mode: 'copy' } as const;

/**
 * Reads a queue or a topic. With checkpoints, a queue or a durable subscription is read at least once, and exactly once
 * with `deduplicateBy`. A topic without a `subscription` is read at most once.
 *
 * @example
 * ```ts
 * env.addSource(new AMQSource({ url: 'amqp://localhost', queue: 'logs', schema: new SimpleStringSchema() }));
 * ```
 */
export class AMQSource<T> implements Source<T> {
  /** Neither a queue nor a topic has an end. */
  readonly isBounded: boolean = false;
  /** One consumer reads it, which keeps the order and sees every redelivery. */
  readonly isParallel: boolean = false;
  readonly #options: AMQSourceOptions<T>;
  readonly #url: ServerUrl;

  /** Checks the options. Nothing connects before a job runs. */
  constructor(options: AMQSourceOptions<T>) {
    const rules = { ...queueSourceRules(32_766), subscription: OptionRules.text, selector: OptionRules.text };
    checkConnectorOptions(OWNER, options, formOf(rules));
    if (options.subscription !== undefined && options.topic === undefined)
      throw invalidOption(
        `The subscription of ${OWNER} goes with a topic. A queue keeps its messages without one.`,
      );
    this.#options = { ...options };
    this.#url = parseUrl(OWNER, options.url);
  }

  /** Called by the job. */
  async open(context: SourceOpenContext): Promise<OpenSource<T>> {
    const dialler = await Dialler.load(this.#url, this.#options);
    return openQueue(OWNER, brokerOf(dialler, this.#options), this.#options, context);
  }
}

function idOf(id: Message['message_id']): string | undefined {
  return Buffer.isBuffer(id) ? id.toString('hex') : id?.toString();
}

function contentOf(body: unknown): Pick<AMQMessage, 'body' | 'value'> {
  if (typeof body === 'string') return { body: Buffer.from(body), value: undefined };
  if (Buffer.isBuffer(body)) return { body, value: undefined };
  const { typecode, content, multiple, collect_sections } = (body ?? {}) as Record<string, unknown>;
  // A map that a sender has made can have any names, but no function.
  const section = typeof collect_sections === 'function' ? typecode : undefined;
  if (section === DATA_SECTION)
    return { body: multiple ? Buffer.concat(content as Buffer[]) : (content as Buffer), value: undefined };
  if (section !== SEQUENCE_SECTION) return { body: undefined, value: body };
  return { body: undefined, value: multiple ? (content as unknown[]).flat() : content };
}

function messageOf(message: Message): AMQMessage {
  return {
    messageId: idOf(message.message_id),
    correlationId: idOf(message.correlation_id),
    contentType: message.content_type,
    subject: message.subject,
    groupId: message.group_id,
    headers: message.application_properties,
    ...contentOf(message.body),
  };
}

function brokerOf<T>(dialler: Dialler, options: AMQSourceOptions<T>): Broker<AMQMessage, Delivery> {
  const { queue, topic, subscription, selector } = options;
  const [kind, name] = queue === undefined ? ['topic', topic!] : ['queue', queue];
  return {
    server: dialler.server,
    faultOf,
    whereIs: ({ messageId }) =>
      `${messageId ? `message ${quoted(messageId)}` : 'a message'} of ActiveMQ's ${kind} ${quoted(name)}`,
    locate: () => ({ path: name, line: 0 }),
    bodyOf: ({ body }) => body,
    noBody: 'It holds neither text nor bytes.',
    async subscribe(line, prefetch, deliver) {
      const connection = await dialler.connect(line, prefetch, subscription);
      const source = {
        ...dialler.terminusOn(connection),
        ...(subscription !== undefined && DURABLE),
        ...(selector !== undefined && { filter: dialler.rhea.filter.selector(selector) }),
      };
      const receiver = connection.open_receiver({
        name: subscription,
        source,
        autoaccept: false,
        credit_window: 0,
      });
      receiver.on('message', ({ message, delivery }: EventContext) =>
        deliver({ message: messageOf(message!), handle: delivery! }),
      );
      (await attached(receiver)).add_credit(prefetch);
      return {
        async acknowledge(accepted, rejected) {
          // rhea gives the second of two neighbours the outcome of the first, if they are settled in one turn.
          for (const delivery of rejected) delivery.reject({ condition: 'amqp:decode-error' });
          if (rejected.length > 0) await nextTurn();
          for (const delivery of accepted) delivery.accept();
          receiver.add_credit(accepted.length + rejected.length);
          await nextTurn();
        },
        roundTrip: () => roundTrip(connection),
        // Closing the link itself would end a durable subscription.
        close: () => disconnect(connection),
      };
    },
  };
}
