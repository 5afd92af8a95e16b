import type { Client, ClientOptions } from 'cassandra-driver';
import type { Failure, Outlet } from '../shared/batched-writer.js';
import { connect, type Driver, faultOf, innermost, INVALID_REQUEST, serverOf } from './connection.js';
import type { CassandraSinkOptions } from './options.js';
import { insertInto, prepare, type Statement } from './statement.js';

interface Write {
  readonly values: unknown[];
  /** In microseconds. The later write wins by it, in whatever order they arrive and however often. */
  readonly timestamp: number;
}

export function outletOf<T>(driver: Driver, options: CassandraSinkOptions<T>): Outlet<T, Write, Client> {
  const { table, concurrency = 256 } = options;
  const clientOptions = options.clientOptions as ClientOptions;
  const server = serverOf(clientOptions);
  // Made once, since the values of a batch have to fit it after a reconnection too.
  let statement: Statement | undefined;
  let timestamp = 0;
  return {
    server,
    batchSize: 5000,
    batchBytes: 8 * 1024 * 1024,
    faultOf,
    async connect(line) {
      try {
        const client = await connect(driver, clientOptions, line);
        statement ??= await prepare(
          driver,
          client,
          options.query ?? (await insertInto(client, server, table!)),
          table !== undefined,
        );
        return client;
      } catch (error) {
        throw innermost(error);
      }
    },
    disconnect: (client) => client.shutdown(),
    encode: (record) => ({
      values: statement!.valuesOf(record),
      timestamp: (timestamp = Math.max(timestamp + 1, Date.now() * 1000)),
    }),
    bytesOf: ({ values }) => values.reduce((sum: number, value) => sum + sizeOf(value), 0),
    send: (client, writes) => send(client, statement!.query, writes, concurrency),
  };
}

function sizeOf(value: unknown): number {
  if (typeof value === 'string' || ArrayBuffer.isView(value)) return (value as string).length;
  if (!Array.isArray(value) && !(value instanceof Map)) return 8;
  let size = 0;
  for (const part of value as Iterable<unknown>) size += sizeOf(part);
  return size;
}

/** Whether the fault lies with the values. The driver's own checks of them throw these kinds. */
function isRefusal(error: Error & { code?: unknown }): boolean {
  if (error.code === INVALID_REQUEST)
    return !/^(table|keyspace) .* does not exist|^unconfigured/i.test(error.message);
  return error instanceof TypeError || error instanceof RangeError;
}

/** No CQL batch is used: across partitions, that is slower than statements side by side. */
async function send(
  client: Client,
  query: string,
  writes: readonly Write[],
  concurrency: number,
): Promise<Failure[]> {
  const failures: Failure[] = [];
  let next = 0;
  let busy: string | undefined;
  async function work(): Promise<void> {
    while (next < writes.length) {
      const index = next++;
      const { values, timestamp } = writes[index]!;
      try {
        if (busy === undefined) await client.execute(query, values, { prepare: true, timestamp });
        else failures.push({ index, mayPass: true, reason: busy });
      } catch (thrown) {
        const error = innermost(thrown) as Error;
        const mayPass = faultOf(error) === 'busy';
        if (!mayPass && !isRefusal(error)) {
          next = writes.length;
          throw error;
        }
        if (mayPass) busy = error.message;
        failures.push({ index, mayPass, reason: error.message });
      }
    }
  }
  await Promise.all(Array.from({ length: Math.min(concurrency, writes.length) }, work));
  return failures.sort((a, b) => a.index - b.index);
}
