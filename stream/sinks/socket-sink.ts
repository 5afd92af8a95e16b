import { HeadwaterError, messageOf, show } from '../../lib/errors.js';
import { A_STRING, check, checkOptions, withMethods } from '../../lib/options.js';
import type { Sink } from '../../lib/plan/sink.js';
import { refusePromise } from '../../lib/runtime/user-results.js';
import { Address } from '../connection.js';
import type { SerializationSchema } from './serialization.js';

/** Options of `writeToSocket`. */
export interface SocketSinkOptions {
  /** What follows each record, such as `'\n'`. Default: nothing, as in Flink. */
  readonly delimiter?: string | undefined;
}

const A_SCHEMA = withMethods('a SerializationSchema, such as new SimpleStringSchema()', 'serialize');

function toBytes(serialized: unknown): Uint8Array {
  if (serialized instanceof Uint8Array) return serialized;
  if (typeof serialized === 'string') return Buffer.from(serialized);
  refusePromise('serialize', serialized);
  throw new HeadwaterError(
    'INVALID_JOB',
    `The serialize method of a schema must return a Uint8Array or a string, not ${show(serialized)}.`,
  );
}

/** @internal */
export function socketSink<T>(
  host: string,
  port: number,
  schema: SerializationSchema<T>,
  options: SocketSinkOptions,
): Sink<T> {
  const address = new Address(host, port);
  check('The schema of writeToSocket', schema, A_SCHEMA);
  checkOptions('writeToSocket', options, { delimiter: A_STRING });
  const delimiter = Buffer.from(options.delimiter ?? '');

  return {
    async createWriter({ signal }) {
      // Unread replies would make the system reset the connection at its end, and drop what is not sent yet.
      const socket = (await address.connect(signal)).resume();

      function broken(cause: unknown): HeadwaterError {
        const reason = socket.readableEnded
          ? 'the other side has closed the connection'
          : messageOf(socket.errored ?? cause);
        return new HeadwaterError(
          'CONNECTION_FAILED',
          `Cannot write to ${String(address)}: ${reason}. The last records may not have arrived.`,
          { cause },
        );
      }

      return {
        write(records) {
          const bytes = Buffer.concat(
            records.flatMap((record) => [toBytes(schema.serialize(record)), delimiter]),
          );
          return new Promise((resolve, reject) => {
            socket.write(bytes, (error) => (error ? reject(broken(error)) : resolve()));
          });
        },
        prepare: () =>
          new Promise((resolve, reject) => {
            socket.end(() => (socket.errored ? reject(broken(socket.errored)) : resolve()));
          }),
        close: () => void socket.destroy(),
      };
    },
  };
}
