import { HeadwaterError, messageOf, show } from '../../lib/errors.js';
import { A_STRING, check, checkOptions, withMethods } from '../../lib/options.js';
import type { Sink } from '../../lib/plan/sink.js';
import { refusePromise } from '../../lib/runtime/user-results.js';
import { Address } from '../connection.js';
import type { SerializationSchema } from '../schemas.js';

/** Options of `writeToSocket`. */
export interface SocketSinkOptions {
  /** What follows each record, such as `'\n'`. Default: nothing, as in Flink. */
  readonly delimiter?: string | undefined;
}

/** How long a peer that keeps its side open must be silent after the last byte. */
const LINGER_MS = 1000;
/** The most that is waited for a peer that never falls silent. */
const MOST_LINGER_MS = 30_000;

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

/** Copies each record's bytes at once, since the schema may reuse them. */
function encode<T>(records: readonly T[], schema: SerializationSchema<T>, delimiter: Buffer): Buffer {
  let bytes = Buffer.alloc(0);
  let length = 0;
  for (const record of records) {
    const piece = toBytes(schema.serialize(record));
    const end = length + piece.length + delimiter.length;
    if (end > bytes.length) bytes = Buffer.concat([bytes], end + bytes.length);
    bytes.set(piece, length);
    bytes.set(delimiter, length + piece.length);
    length = end;
  }
  return bytes.subarray(0, length);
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
      let deadline: NodeJS.Timeout | undefined;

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
          const bytes = encode(records, schema, delimiter);
          return new Promise((resolve, reject) => {
            socket.write(bytes, (error) => (error ? reject(broken(error)) : resolve()));
          });
        },
        prepare: ({ isLast }) =>
          new Promise((resolve, reject) => {
            const settle = (): void => (socket.errored ? reject(broken(socket.errored)) : resolve());
            // At a checkpoint every write has been handed to the system, and TCP tells no more than that.
            if (socket.destroyed || !isLast) return settle();
            // A reply to a closed socket would reset the connection, and drop what is still on its way.
            socket.once('close', settle).end(() => {
              socket.setTimeout(LINGER_MS, settle);
              if (!socket.destroyed) deadline = setTimeout(settle, MOST_LINGER_MS);
            });
          }),
        close() {
          clearTimeout(deadline);
          socket.destroy();
        },
      };
    },
  };
}
