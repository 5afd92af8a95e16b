import type { Cluster, Redis } from 'ioredis';
import { OptionRules } from '../../index.js';
import type { Fault } from '../shared/errors.js';
import type { Endpoint } from '../shared/link.js';
import { loadClient } from '../shared/load-client.js';
import { type OptionsForm, type Rules, URL_SECRETS } from '../shared/option-rules.js';
import { parseServerUrl, type ServerUrl } from '../shared/server-url.js';
import type { RedisConnectionOptions } from './options.js';

export type Client = Redis | Cluster;

/** The link does the retrying, and replies have one shape in every version of the client. */
const FIXED = {
  lazyConnect: true,
  enableReadyCheck: false,
  retryStrategy: null,
  maxRetriesPerRequest: 0,
  autoResendUnfulfilledCommands: false,
  enableAutoPipelining: false,
  disconnectTimeout: 0,
  protocol: 2,
} as const;

export function formOf(rules: Rules, required: string): OptionsForm {
  return {
    secrets: URL_SECRETS,
    rules: { cluster: OptionRules.boolean, ...rules },
    required: ['url', required],
  };
}

export function parseUrl(owner: string, url: string): ServerUrl {
  return parseServerUrl(owner, url, {
    scheme: 'redis',
    port: 6379,
    tlsPort: 6379,
    tail: '/database',
    path: /^\d*$/,
  });
}

/** The first word of an error that Redis has sent. */
export function typeOf(error: unknown): string | undefined {
  return error instanceof Error && error.name === 'ReplyError' ? error.message.split(' ', 1)[0] : undefined;
}

export function faultOf(error: unknown): Fault {
  const type = typeOf(error);
  // After a failover, only a new connection finds the new master.
  if (type === undefined || /^(READONLY|CLUSTERDOWN|MASTERDOWN|UNBLOCKED)$/.test(type)) return 'connection';
  if (/^(NOAUTH|WRONGPASS|NOPERM|DENIED)$/.test(type)) return 'access';
  return /^(LOADING|BUSY|OOM|TRYAGAIN|MISCONF|NOREPLICAS)$/.test(type) ? 'busy' : 'request';
}

export async function endpointOf(url: ServerUrl, options: RedisConnectionOptions): Promise<Endpoint<Client>> {
  const { Cluster, Redis } = await loadClient('Redis', 'ioredis@6', () => import('ioredis'));
  const { host, port, user, password, path, isTls, serverName } = url;
  const tls = isTls ? { servername: serverName } : undefined;
  const ofNode = { username: user, password, db: Number(path), tls, ...options.clientOptions, ...FIXED };

  async function connect<Made extends Client>(client: Made, line: AbortController): Promise<Made> {
    // An error counts even if the client goes on, as it does in database 0 when it cannot select another.
    client.on('error', (error: Error & { lastNodeError?: Error }) =>
      line.abort(error.lastNodeError ?? error),
    );
    client.on('end', () => line.abort(new Error('The server has closed it.')));
    line.signal.addEventListener('abort', () => client.disconnect());
    await client.connect();
    await client.ping().catch((error: unknown) => {
      if (typeOf(error) !== 'NOPERM') throw error;
    });
    return client;
  }

  return {
    server: `Redis at ${url.address}`,
    patienceMs: 60_000,
    faultOf,
    async connect(line) {
      if (!options.cluster) return connect(new Redis({ host, port, ...ofNode }), line);
      // The client would repeat commands one by one, and out of their order.
      const noRetries = { clusterRetryStrategy: null, retryDelayOnFailover: 0, retryDelayOnClusterDown: 0 };
      const ofCluster = { lazyConnect: true, ...noRetries, redisOptions: ofNode };
      const cluster = new Cluster([{ host, port }], ofCluster);
      cluster.on('node error', (error: Error) => faultOf(error) === 'access' && line.abort(error));
      return connect(cluster, line);
    },
  };
}
