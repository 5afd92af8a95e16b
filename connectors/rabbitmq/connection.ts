import type { Channel, ChannelModel } from 'amqplib';
import { type OptionRule, OptionRules } from '../../index.js';
import { type Fault, warn } from '../shared/errors.js';
import { loadClient } from '../shared/load-client.js';
import { reasonOf } from '../shared/messages.js';
import { parseServerUrl, type ServerUrl } from '../shared/server-url.js';
import type { RMQConnectionOptions } from './options.js';

/** Names and most properties travel with a length of one byte. */
export const A_SHORT_STRING: OptionRule = {
  expected: 'a string of up to 255 bytes',
  test: (value) => typeof value === 'string' && (value.length <= 85 || Buffer.byteLength(value) <= 255),
};

export const A_NAME: OptionRule = {
  expected: 'a string of 1 to 255 bytes',
  test: (value) => OptionRules.text.test(value) && A_SHORT_STRING.test(value),
};

/** amqplib gives the broker's reply code only in some of its errors, but in the text of all. */
function replyCodeOf(error: unknown): number | undefined {
  const found = /\b(\d{3}) \([A-Z_-]+\)/.exec(reasonOf(error));
  return found ? Number(found[1]) : undefined;
}

function isMissing(error: unknown): boolean {
  // A queue whose node is down gives 404 too, and says so in other words.
  return replyCodeOf(error) === 404 && /- no (queue|exchange) /.test(reasonOf(error));
}

export function faultOf(error: unknown): Fault {
  const code = replyCodeOf(error);
  if (code === 403 || code === 530 || error instanceof NoVirtualHost) return 'access';
  return isMissing(error) || [405, 406, 540].includes(code!) ? 'request' : 'connection';
}

class NoVirtualHost extends Error {}

export function parseUrl(owner: string, url: string): ServerUrl {
  const form = { scheme: 'amqp', port: 5672, tlsPort: 5671, tail: '/vhost?heartbeat=seconds', path: /^/ };
  return parseServerUrl(owner, url, {
    ...form,
    parameters: ['heartbeat', 'frameMax', 'channelMax', 'locale'],
  });
}

/** Makes the connections of one source or writer. */
export class Dialler {
  readonly server: string;
  /** Only the first connection declares the queue. One that is deleted later has taken messages with it. */
  #mayDeclare = true;
  #hasConnected = false;

  private constructor(
    private readonly client: typeof import('amqplib'),
    private readonly url: ServerUrl,
    private readonly options: RMQConnectionOptions,
  ) {
    this.server = `RabbitMQ at ${url.address}`;
  }

  static async load(url: ServerUrl, options: RMQConnectionOptions): Promise<Dialler> {
    return new Dialler(await loadClient('RabbitMQ', 'amqplib@2', () => import('amqplib')), url, options);
  }

  async connect(line: AbortController): Promise<ChannelModel> {
    const { isTls, host, port, user, password, path, parameters } = this.url;
    const place = {
      protocol: isTls ? 'amqps' : 'amqp',
      hostname: host,
      port,
      vhost: encodeURIComponent(path),
    };
    const socket = { noDelay: true, ...this.options.clientOptions, signal: line.signal };
    const connection = await this.client
      .connect({ ...parameters, ...place, username: user, password }, socket)
      .catch((error: unknown) => {
        // amqplib says the same of a virtual host that is down for a while.
        if (this.#hasConnected || !reasonOf(error).startsWith('Expected ConnectionOpenOk')) throw error;
        throw new NoVirtualHost('The virtual host does not exist, or is closed to this user.');
      });
    this.#hasConnected = true;
    const end = (error: unknown): void => line.abort(error ?? new Error('It was closed.'));
    connection.on('error', end).on('close', end);
    connection.once('blocked', (reason: string) =>
      warn('SERVER_BUSY', `${this.server} has stopped taking messages: ${reasonOf(reason)} The job waits.`),
    );
    return connection;
  }

  /** Declaring a queue that exists would fail unless all its arguments were repeated. */
  async ensureQueue(connection: ChannelModel, queue: string): Promise<void> {
    const open = async (): Promise<Channel> => (await connection.createChannel()).on('error', () => {});
    let channel = await open();
    try {
      await channel.checkQueue(queue);
    } catch (error) {
      if (!isMissing(error) || !this.#mayDeclare) throw error;
      channel = await open();
      await channel.assertQueue(queue, { durable: true });
    }
    this.#mayDeclare = false;
    await channel.close();
  }
}
