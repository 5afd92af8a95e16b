import type { Client, ClientOptions } from 'cassandra-driver';
import type { Fault } from '../shared/errors.js';
import { loadClient } from '../shared/load-client.js';
import { printable } from '../shared/messages.js';
import { closeStrays } from './strays.js';

export type Driver = typeof import('cassandra-driver');

/** By the codes of the native protocol. */
const FAULTS = new Map<unknown, Fault>([
  [0x0100, 'access'], // bad credentials
  [0x2100, 'access'], // unauthorized
  [0x1000, 'busy'], // too few replicas
  [0x1001, 'busy'], // overloaded
  [0x1002, 'busy'], // bootstrapping
  [0x1100, 'busy'], // write timeout
  [0x1200, 'busy'], // read timeout
]);

export const INVALID_REQUEST: number = 0x2200;

export async function loadDriver(): Promise<Driver> {
  return (await loadClient('Cassandra', 'cassandra-driver@4', () => import('cassandra-driver'))).default;
}

export function serverOf({ contactPoints }: ClientOptions): string {
  return Array.isArray(contactPoints)
    ? `Cassandra at ${printable(contactPoints.slice(0, 3).join(', '))}`
    : 'Cassandra';
}

/** When no node has served, the driver wraps the error of each. This gives the one that says most. */
export function innermost(error: unknown): unknown {
  const inner = Object.values((error as { innerErrors?: object }).innerErrors ?? {}).filter(
    (part) => part instanceof Error,
  );
  return inner.find((part) => faultOf(part) !== 'connection') ?? inner[0] ?? error;
}

export function faultOf(error: unknown): Fault {
  const { name, code } = error as Error & { code?: unknown };
  if (name === 'ResponseError') return FAULTS.get(code) ?? 'request';
  if (name === 'AuthenticationError') return 'access';
  if (name === 'BusyConnectionError') return 'busy';
  return name === 'ArgumentError' || name === 'TypeError' ? 'request' : 'connection';
}

export async function connect(
  driver: Driver,
  given: ClientOptions,
  { signal }: AbortController,
): Promise<Client> {
  const client = new driver.Client({
    ...given,
    // The timer of its heartbeats outlives a connection that fails, and keeps the process alive. TCP's serve instead.
    pooling: { heartBeatInterval: 0, ...given.pooling },
    socketOptions: { keepAliveDelay: 30_000, ...given.socketOptions },
    // The driver's default of one replica would lose what was confirmed when that node is lost.
    queryOptions: { consistency: driver.types.consistencies.localQuorum, ...given.queryOptions },
    encoding: {
      ...given.encoding,
      useBigIntAsLong: true,
      useBigIntAsVarint: true,
      useUndefinedAsUnset: true,
      map: Map,
    },
  });
  const connected = client.connect();
  // A client that is still connecting ignores a shutdown.
  signal.addEventListener('abort', () => void connected.finally(() => client.shutdown()).catch(() => {}));
  closeStrays(client, signal);
  await connected;
  return client;
}
