import { OptionRules, type Sink, type SinkContext, type SinkWriter } from '../../index.js';
import { type Failure, openWriter } from '../shared/batched-writer.js';
import { checkConnectorOptions, SINK_RULES } from '../shared/option-rules.js';
import type { ServerUrl } from '../shared/server-url.js';
import { type Call, callsOf, type RedisCommand } from './commands.js';
import { type Client, endpointOf, faultOf, formOf, parseUrl, typeOf } from './connection.js';
import type { RedisSinkOptions } from './options.js';

const OWNER = 'RedisSink';

/**
 * Writes strings, hashes, lists, sets, sorted sets and streams, or publishes, in pipelines: at least once.
 *
 * @example
 * ```ts
 * trips.addSink(new RedisSink({ url, toCommand: (trip) => ({ command: 'HSET', key: `trip:${trip.id}`, fields: trip }) }));
 * ```
 */
export class RedisSink<T> implements Sink<T> {
  readonly #options: RedisSinkOptions<T>;
  readonly #url: ServerUrl;

  /** Checks the options. Nothing connects before a job runs. */
  constructor(options: RedisSinkOptions<T>) {
    checkConnectorOptions(
      OWNER,
      options,
      formOf({ ...SINK_RULES, toCommand: OptionRules.function }, 'toCommand'),
    );
    this.#options = { ...options };
    this.#url = parseUrl(OWNER, options.url);
  }

  /** Called by the job. */
  async createWriter(context: SinkContext<void>): Promise<SinkWriter<T>> {
    const options = this.#options;
    function encode(record: T): Call[] {
      const given = options.toCommand(record);
      return Array.isArray(given)
        ? (given as RedisCommand[]).flatMap(callsOf)
        : callsOf(given as RedisCommand);
    }
    const endpoint = await endpointOf(this.#url, options);
    return openWriter(
      { ...endpoint, batchSize: 500, batchBytes: 4 * 1024 * 1024, encode, bytesOf, send },
      options,
      context,
    );
  }
}

function bytesOf(calls: readonly Call[]): number {
  let bytes = 0;
  for (const call of calls) for (const part of call) bytes += part.length;
  return bytes;
}

/** The error of each call, or null. */
async function errorsOf(client: Client, items: readonly (readonly Call[])[]): Promise<(Error | null)[]> {
  const calls: Call[] = [];
  for (const item of items) for (const call of item) calls.push(call);
  if (!client.isCluster) return (await client.pipeline(calls).exec())!.map(([error]) => error);
  // A pipeline has to keep to one node. These are not waited for one by one either.
  const send = ([name, ...rest]: Call): Promise<unknown> => client.call(name, rest);
  return Promise.all(
    calls.map((call) =>
      send(call).then(
        () => null,
        (error: Error) => error,
      ),
    ),
  );
}

async function send(client: Client, items: readonly (readonly Call[])[]): Promise<Failure[]> {
  const errors = await errorsOf(client, items);
  const failures: Failure[] = [];
  for (let index = 0, at = 0; index < items.length; index++) {
    let error: Error | null | undefined;
    for (const end = at + items[index]!.length; at < end; at++) error ??= errors[at];
    if (!error) continue;
    const [fault, type] = [faultOf(error), typeOf(error)];
    if (type === 'MOVED')
      throw Object.assign(error, { message: `${error.message}. For a Redis Cluster, set cluster: true.` });
    if (fault === 'connection' || fault === 'access') throw error;
    if (fault === 'request') failures.push({ index, mayPass: false, reason: error.message, type });
    // All that follow go again too, so that no older value ends up over a newer one.
    else while (index < items.length) failures.push({ index: index++, mayPass: true, reason: error.message });
  }
  return failures;
}
