import { isUtf8 } from 'node:buffer';
import type { EventContext, Sender } from 'rhea';
import { OptionRules } from '../../index.js';
import type { Failure, Outlet } from '../shared/batched-writer.js';
import type { Rules } from '../shared/option-rules.js';
import { propertiesFor } from '../shared/queue/properties.js';
import { serialized, Unfit } from '../shared/unfit.js';
import { attached, BrokerError, type Dialler, disconnect, faultOf } from './connection.js';
import type { AMQSinkOptions } from './options.js';

const BATCH_SIZE = 1000;
const STANDARD_FORMAT = 0;
const TEXTS = ['messageId', 'correlationId', 'contentType', 'subject', 'groupId'];

/** rhea would send NaN as null, and throws for a whole number that no long can hold. */
function isHeaderValue(value: unknown): boolean {
  if (typeof value === 'number') return Math.abs(value) < 2 ** 63;
  return value === null || typeof value === 'string' || typeof value === 'boolean';
}

export const PROPERTY_RULES: Rules = {
  ...Object.fromEntries(TEXTS.map((name) => [name, OptionRules.text])),
  headers: {
    expected: 'an object of strings, numbers below 2^63, booleans and nulls',
    test: (value) => OptionRules.object.test(value) && Object.values(value as object).every(isHeaderValue),
  },
};

/** An item is an encoded message. */
export function senderOf<T>(dialler: Dialler, options: AMQSinkOptions<T>): Outlet<T, Buffer, Sender> {
  const { schema, bodyType, persistent = true, batchSize = BATCH_SIZE } = options;
  const { message } = dialler.rhea;
  return {
    server: dialler.server,
    batchSize,
    batchBytes: 4 * 1024 * 1024,
    faultOf,
    async connect(line) {
      const connection = await dialler.connect(line, batchSize);
      // Mode 0 has the broker settle each message, when it has stored it.
      return attached(connection.open_sender({ target: dialler.terminusOn(connection), snd_settle_mode: 0 }));
    },
    disconnect: ({ connection }) => disconnect(connection),
    encode(record) {
      const bytes = serialized(schema, record);
      if (bodyType === 'text' && !isUtf8(bytes))
        throw Unfit.because('The body of a text message', 'UTF-8', bytes);
      const properties = propertiesFor(options.properties, record, PROPERTY_RULES);
      return message.encode({
        durable: persistent,
        body: bodyType === 'text' ? bytes.toString() : (message.data_section(bytes) as unknown),
        message_id: properties?.messageId,
        correlation_id: properties?.correlationId,
        content_type: properties?.contentType,
        subject: properties?.subject,
        group_id: properties?.groupId,
        application_properties: properties?.headers,
      });
    },
    bytesOf: ({ length }) => length,
    send,
  };
}

/** rhea holds back those for which the broker has given no credit yet. */
function send(sender: Sender, messages: readonly Buffer[]): Promise<Failure[]> {
  return new Promise((resolve, reject) => {
    const failures: Failure[] = [];
    const [firstId] = messages.map((bytes) => sender.send(bytes, undefined, STANDARD_FORMAT).id);
    let left = messages.length;
    sender.removeAllListeners('settled').on('settled', ({ delivery }: EventContext) => {
      const [index, state] = [delivery!.id - firstId!, delivery!.remote_state];
      const outcome = (state?.constructor as { composite_type?: string } | undefined)?.composite_type;
      if (outcome === 'rejected') {
        const error = new BrokerError(state!.error, true);
        if (error.fault === 'access') return reject(error);
        failures.push({
          index,
          mayPass: error.fault === 'busy',
          reason: error.message,
          type: error.condition,
        });
      } else if (outcome !== 'accepted')
        failures.push({ index, mayPass: true, reason: 'It has released a message.' });
      if (--left === 0) resolve(failures.sort((a, b) => a.index - b.index));
    });
  });
}
