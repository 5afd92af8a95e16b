import type { Socket } from 'node:net';
import type { Connection, ConnectionOptions, Container, EventContext, Receiver, Sender } from 'rhea';
import { OptionRules } from '../../index.js';
import type { Fault } from '../shared/errors.js';
import { loadClient } from '../shared/load-client.js';
import { type OptionsForm, type Rules, URL_SECRETS } from '../shared/option-rules.js';
import { parseServerUrl, type ServerUrl } from '../shared/server-url.js';
import type { AMQConnectionOptions } from './options.js';

/** The broker sends heartbeats this often, and rhea gives up after twice as long. */
const IDLE_MS = 30_000;

export function formOf(rules: Rules): OptionsForm {
  return {
    secrets: URL_SECRETS,
    rules: { queue: OptionRules.text, topic: OptionRules.text, ...rules },
    required: ['url', ['queue', 'topic'], 'schema'],
  };
}

export function parseUrl(owner: string, url: string): ServerUrl {
  return parseServerUrl(owner, url, { scheme: 'amqp', port: 5672, tlsPort: 5671, tail: '', path: /^$/ });
}

/** What the broker has said, in AMQP's terms. */
export class BrokerError extends Error {
  readonly condition: string;

  constructor(
    given: unknown,
    private readonly isOfLink: boolean = false,
  ) {
    const { condition = '', description } = (given ?? {}) as { condition?: string; description?: string };
    super(
      description?.replace(/^Failed to authenticate: 1$/, 'The login was refused.') ??
        (condition || 'The broker has closed it.'),
    );
    this.condition = condition;
  }

  get fault(): Fault {
    const kind = this.condition.replace(/^amqp:/, '');
    if (kind === 'unauthorized-access') return 'access';
    if (kind === 'resource-limit-exceeded' && this.isOfLink) return 'busy';
    // The connection is also refused while the broker still holds a broken one of the same subscriber.
    return this.isOfLink && !/^$|forced$|^internal-error$/.test(kind) ? 'request' : 'connection';
  }
}

export function faultOf(error: unknown): Fault {
  return error instanceof BrokerError ? error.fault : 'connection';
}

/** Makes the connections of one source or writer. */
export class Dialler {
  readonly server: string;

  private constructor(
    readonly rhea: Container,
    private readonly url: ServerUrl,
    private readonly options: AMQConnectionOptions,
  ) {
    this.server = `ActiveMQ at ${url.address}`;
  }

  static async load(url: ServerUrl, options: AMQConnectionOptions): Promise<Dialler> {
    const { default: rhea } = await loadClient('ActiveMQ', 'rhea@3', () => import('rhea'));
    return new Dialler(rhea as unknown as Container, url, options);
  }

  /** `unsettled` is the most messages that will be under way. */
  async connect(line: AbortController, unsettled: number, clientId?: string): Promise<Connection> {
    const { isTls, host, port, serverName, user = 'anonymous', password } = this.url;
    const container = this.rhea.create_container(clientId === undefined ? {} : { id: clientId });
    const fail = (error: unknown): void => line.abort(error);
    container.on('error', fail).on('protocol_error', fail);
    container.on('disconnected', ({ error }: EventContext) => fail(error ?? new BrokerError(undefined)));
    container.on('connection_close', ({ error }: EventContext) => fail(new BrokerError(error)));
    container.on('session_close', ({ session }: EventContext) => fail(new BrokerError(session!.error)));
    for (const side of ['sender', 'receiver'] as const)
      container.on(`${side}_close`, (event: EventContext) => fail(new BrokerError(event[side]!.error, true)));
    const connection = container.connect({
      host,
      port,
      username: user,
      password,
      // rhea would name an IP address to TLS as the server, which Node warns of.
      ...(isTls && { transport: 'tls', servername: serverName ?? '' }),
      idle_time_out: IDLE_MS,
      tcp_no_delay: true,
      ...this.options.clientOptions,
      session_buffer_size: 2 * unsettled + 2048,
      reconnect: false,
    } as ConnectionOptions);
    line.signal.addEventListener('abort', () => destroy(connection));
    await eventOf(connection, 'connection_open');
    return connection;
  }

  /** ActiveMQ Classic tells a topic by a prefix, which it announces, and Artemis by a capability. */
  terminusOn(connection: Connection): { address: string; capabilities: string[] } {
    const { queue, topic } = this.options;
    const kind = queue === undefined ? 'topic' : 'queue';
    const prefix = (connection.properties?.[`${kind}-prefix`] as string | undefined) ?? '';
    return { address: `${prefix}${queue ?? topic}`, capabilities: [kind] };
  }
}

/** rhea has no call for this, and its heartbeats would keep the process alive. */
function destroy(connection: Connection): void {
  const inside = connection as unknown as Record<
    'heartbeat_in' | 'heartbeat_out',
    NodeJS.Timeout | undefined
  > & { socket: Socket; socket_ready: boolean };
  inside.socket.destroy();
  // It may be in the middle of its input, after which it sets them again.
  process.nextTick(() => {
    inside.socket_ready = false;
    clearTimeout(inside.heartbeat_in);
    clearTimeout(inside.heartbeat_out);
  });
}

function eventOf(emitter: NodeJS.EventEmitter, name: string): Promise<void> {
  return new Promise((resolve) => emitter.once(name, () => resolve()));
}

/** Resolves when the broker has answered a new session, and so has dealt with all that was sent before. */
export async function roundTrip(connection: Connection): Promise<void> {
  const session = connection.create_session();
  session.begin();
  await eventOf(session, 'session_open');
  session.close();
  await eventOf(session, 'session_close');
}

/** A broker refuses a link by opening it and closing it at once, which ends the connection here. */
export async function attached<Link extends Sender | Receiver>(link: Link): Promise<Link> {
  await eventOf(link, link.is_receiver() ? 'receiver_open' : 'sender_open');
  await roundTrip(link.connection);
  return link;
}

export function disconnect(connection: Connection): Promise<void> {
  connection.close();
  return eventOf(connection, 'connection_close');
}
