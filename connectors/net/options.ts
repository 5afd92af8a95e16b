import type { TlsOptions } from 'node:tls';
import { CsvInputFormat, DelimitedInputFormat, type Duration, OptionRules } from '../../index.js';
import { millisecondsOf } from '../shared/durations.js';
import { invalidOption } from '../shared/errors.js';
import { checkConnectorOptions, type Rules } from '../shared/option-rules.js';

const LONGEST_TIMEOUT_MS = 2 ** 31 - 1;

/** Options of a source that listens. A record may have 1 MiB, unless the format sets `maxRecordBytes`. */
export interface ReceiverOptions {
  /** With 0 the system picks one, which `onListening` is told. */
  readonly port: number;
  /** The address to listen on. `'0.0.0.0'` or `'::'` lets other machines in. Default: `'127.0.0.1'`. */
  readonly host?: string | undefined;
  /** Further connections are closed at once. Default: 256. */
  readonly maxConnections?: number | undefined;
  /** A client that sends nothing for this long is cut off, or never with `Infinity`. Default: 5 minutes. */
  readonly idleTimeout?: Duration | undefined;
  /** Turns TLS on: `key` and `cert`, and any other option of Node's `tls.createServer`. */
  readonly tls?: TlsOptions | undefined;
  /** Told when clients can connect, in each run of the job. */
  readonly onListening?: ((address: { readonly host: string; readonly port: number }) => void) | undefined;
}

/** Options of `HttpReceiverSource`. */
export interface HttpReceiverOptions extends ReceiverOptions {
  /** The only path that is served, such as `/trips`. Default: any. */
  readonly path?: string | undefined;
  /** What requests have to send as `Authorization: Bearer …`. Default: nothing. */
  readonly token?: string | undefined;
  /** The largest body, also after gzip is undone. Default: 16 MiB. */
  readonly maxBodyBytes?: number | undefined;
  /**
   * Whether a request is answered when a checkpoint covers its records, or as soon as the job has taken them.
   * Default: `'checkpointed'` in a job with checkpoints, and otherwise `'received'`.
   */
  readonly answerWhen?: 'checkpointed' | 'received' | undefined;
}

/** @internal */
export function checkReceiver(
  owner: string,
  format: unknown,
  options: ReceiverOptions,
  rules: Rules = {},
  secrets: Rules = {},
): void {
  if (!(format instanceof DelimitedInputFormat || format instanceof CsvInputFormat))
    throw invalidOption(
      `${owner} takes a delimited format first, such as new TextInputFormat() or new CsvInputFormat().`,
    );
  checkConnectorOptions(owner, options, {
    secrets: { tls: OptionRules.object, ...secrets },
    rules: {
      port: OptionRules.integer(0, 65_535),
      host: OptionRules.text,
      maxConnections: OptionRules.integer(1),
      idleTimeout: {
        expected: 'a Time or a number of milliseconds, above zero',
        test: (value) => OptionRules.duration.test(value) && millisecondsOf(value as Duration) > 0,
      },
      onListening: OptionRules.function,
      ...rules,
    },
    required: ['port'],
  });
}

/** @internal */
export function limitsOf({ maxConnections = 256, idleTimeout = 300_000 }: ReceiverOptions): {
  maxConnections: number;
  idleMs: number;
} {
  // Node runs a timer with a longer delay at once.
  return { maxConnections, idleMs: Math.min(Math.ceil(millisecondsOf(idleTimeout)), LONGEST_TIMEOUT_MS) };
}
