import type { ChannelModel, ConfirmChannel, Message, Options } from 'amqplib';
import { OptionRules } from '../../index.js';
import type { Failure, Outlet } from '../shared/batched-writer.js';
import { quoted, reasonOf } from '../shared/messages.js';
import type { Rules } from '../shared/option-rules.js';
import { propertiesFor } from '../shared/queue/properties.js';
import { hasOnlyFields, serialized, Unfit, valueFor } from '../shared/unfit.js';
import { A_SHORT_STRING, type Dialler, faultOf } from './connection.js';
import type { RMQSinkOptions } from './options.js';

const TEXTS = ['messageId', 'correlationId', 'contentType', 'contentEncoding', 'replyTo', 'type', 'appId'];

const MOST_DEPTH = 100;

/** amqplib would send a `Date` or a `Map` as an empty table. */
function isHeaderValue(value: unknown, depth: number): boolean {
  if (typeof value !== 'object' || value === null || Buffer.isBuffer(value)) return true;
  const isPlain = Array.isArray(value) || hasOnlyFields(value);
  return (
    isPlain && depth < MOST_DEPTH && Object.values(value).every((part) => isHeaderValue(part, depth + 1))
  );
}

export const PROPERTY_RULES: Rules = {
  ...Object.fromEntries(TEXTS.map((name) => [name, A_SHORT_STRING])),
  headers: {
    expected: 'an object of strings, numbers, booleans, Buffers, arrays and such objects',
    test: (value) => OptionRules.object.test(value) && isHeaderValue(value, 0),
  },
  priority: OptionRules.integer(0, 255),
  timestamp: OptionRules.integer(0),
  expiration: {
    expected: 'milliseconds as a string of digits',
    test: (value) => typeof value === 'string' && /^\d{1,11}$/.test(value),
  },
};

interface Publication {
  readonly routingKey: string;
  readonly body: Buffer;
  readonly options: Options.Publish;
}

interface Publishing {
  readonly connection: ChannelModel;
  readonly channel: ConfirmChannel;
}

export function publisherOf<T>(
  dialler: Dialler,
  options: RMQSinkOptions<T>,
): Outlet<T, Publication, Publishing> {
  const {
    queue,
    exchange = '',
    routingKey = queue ?? '',
    schema,
    persistent = true,
    mandatory = true,
  } = options;
  const flags = { persistent, mandatory };
  return {
    server: dialler.server,
    batchSize: 5000,
    batchBytes: 4 * 1024 * 1024,
    faultOf,
    async connect(line) {
      const connection = await dialler.connect(line);
      if (queue !== undefined) await dialler.ensureQueue(connection, queue);
      const channel = await connection.createConfirmChannel();
      channel.on('error', (error) => line.abort(error));
      if (exchange !== '') await channel.checkExchange(exchange);
      return { connection, channel };
    },
    disconnect: ({ connection }) => connection.close(),
    encode(record) {
      const key = valueFor(routingKey, record);
      if (!A_SHORT_STRING.test(key)) throw Unfit.because('The routing key', A_SHORT_STRING.expected, key);
      const properties = propertiesFor(options.properties, record, PROPERTY_RULES);
      return {
        routingKey: key,
        body: serialized(schema, record),
        options: properties ? { ...properties, ...flags } : flags,
      };
    },
    bytesOf: ({ body }) => body.length,
    send: ({ channel }, publications, signal) => publish(channel, exchange, publications, signal),
  };
}

/** Whether they agree in their bodies, and in all that exchanges route by. */
function isAlike(
  { routingKey, body, options }: Publication,
  { fields, content, properties }: Message,
): boolean {
  if (routingKey !== fields.routingKey || !body.equals(content)) return false;
  const [own, other] = [options.headers ?? {}, properties.headers ?? {}] as [
    Record<string, unknown>,
    Record<string, unknown>,
  ];
  return Object.keys({ ...own, ...other }).every(
    (name) => typeof own[name] === 'object' || own[name] === other[name],
  );
}

async function publish(
  channel: ConfirmChannel,
  exchange: string,
  publications: readonly Publication[],
  signal: AbortSignal,
): Promise<Failure[]> {
  const failures = new Map<number, Failure>();
  let next = 0;
  // A message that is returned has no tag, but such messages come in their order, each before its confirm.
  function onReturn(returned: Message): void {
    const { routingKey } = returned.fields;
    const isIt = (index: number): boolean => !failures.has(index) && isAlike(publications[index]!, returned);
    for (let tries = publications.length; tries > 0 && !isIt(next); tries--)
      next = (next + 1) % publications.length;
    const reason = `No queue is bound to take the routing key ${quoted(routingKey)}. To drop such messages, set mandatory: false.`;
    failures.set(next, { index: next, mayPass: false, reason, type: 'NO_ROUTE' });
  }

  channel.on('return', onReturn);
  await new Promise<void>((resolve) => {
    let left = publications.length;
    publications.forEach(({ routingKey, body, options }, index) => {
      function settle(error: unknown): void {
        if (error) failures.set(index, { index, mayPass: true, reason: 'A queue is full, or has failed.' });
        if (--left === 0) resolve();
      }
      try {
        channel.publish(exchange, routingKey, body, options, settle);
      } catch (error) {
        signal.throwIfAborted();
        failures.set(index, { index, mayPass: false, reason: reasonOf(error) });
        settle(undefined);
      }
    });
  });
  channel.off('return', onReturn);
  return [...failures.values()].sort((a, b) => a.index - b.index);
}
