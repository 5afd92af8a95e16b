// What the two official clients have in common.
import type { Fault } from '../shared/errors.js';
import type { Endpoint } from '../shared/link.js';
import type { ElasticsearchClient } from './options.js';

/** How the server words a fault. */
export interface Cause {
  readonly type?: string;
  readonly reason?: string;
  readonly caused_by?: Cause;
}

interface ClientInternals {
  readonly transport: {
    request(params: object, options: object): Promise<{ body: unknown }> & { abort?(): void };
  };
  readonly connectionPool?: { readonly connections: readonly { readonly url: URL }[] };
}

/** An answer that is not a success. */
export class StatusError extends Error {
  readonly type: string | undefined;

  constructor(
    readonly status: number,
    cause: Cause | string | undefined,
  ) {
    const { type, reason, caused_by } =
      typeof cause === 'object' && cause ? cause : ({ reason: cause } as Cause);
    const detail = caused_by?.reason ? ` (${caused_by.reason})` : '';
    super(`${type ?? `HTTP status ${status}`}${reason ? `: ${reason}` : ''}${detail}`);
    this.type = type;
  }
}

export function faultOf(error: unknown): Fault {
  if (error instanceof StatusError) {
    if (error.status === 401 || error.status === 403) return 'access';
    return error.status === 429 || error.status === 408 || error.status >= 500 ? 'busy' : 'request';
  }
  return /^(ProductNotSupported|Configuration)Error$/.test((error as Error).name) ? 'request' : 'connection';
}

/** Gives the body of the answer. */
export async function request(
  client: ElasticsearchClient,
  params: object,
  signal: AbortSignal,
): Promise<unknown> {
  const { transport } = client as unknown as ClientInternals;
  // Elasticsearch's client takes a signal, and OpenSearch's gives a promise that can be aborted.
  const own = new AbortController();
  const sent = transport.request(params, { meta: true, maxRetries: 0, signal: own.signal });
  // It must return nothing: that promise comes back from `abort`, and Node throws what a listener's promise rejects with.
  function abort(): void {
    own.abort();
    sent.abort?.();
  }
  signal.addEventListener('abort', abort);
  try {
    return (await sent).body;
  } catch (error) {
    const { name, meta } = error as Error & {
      meta?: { statusCode: number; body?: { error?: Cause | string } };
    };
    throw name === 'ResponseError' ? new StatusError(meta!.statusCode, meta!.body?.error) : error;
  } finally {
    signal.removeEventListener('abort', abort);
  }
}

export function endpointOf(client: ElasticsearchClient): Endpoint<ElasticsearchClient> {
  const hosts =
    (client as unknown as ClientInternals).connectionPool?.connections.map(({ url }) => url.host) ?? [];
  return {
    server: `the search cluster${hosts.length > 0 ? ` at ${hosts.slice(0, 3).join(', ')}` : ''}`,
    faultOf,
    async connect({ signal }) {
      // The client takes its nodes in turn, and some may be down.
      for (let left = hosts.length - 1; ; left--) {
        try {
          await request(client, { method: 'GET', path: '/' }, signal);
          return client;
        } catch (error) {
          // A user who may only write is refused this, and not every cluster has it.
          if (error instanceof StatusError && error.status !== 401 && faultOf(error) !== 'busy')
            return client;
          if (left <= 0 || signal.aborted || faultOf(error) !== 'connection') throw error;
        }
      }
    },
  };
}
