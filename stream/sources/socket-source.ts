import type { Socket } from 'node:net';
import { HeadwaterError, messageOf } from '../../lib/errors.js';
import { OPEN } from '../../lib/formats/file-input-format.js';
import type { FileReading } from '../../lib/formats/file-reading.js';
import { TEXT_RULES, type TextFormatOptions } from '../../lib/formats/text/options.js';
import { TextInputFormat } from '../../lib/formats/text-input-format.js';
import { A_FUNCTION, check, checkOptions, integerRule, type Rules, SOME_TEXT } from '../../lib/options.js';
import { sleep } from '../../lib/plan/clock.js';
import type { Source, SourceOpenContext, SplitReader } from '../../lib/plan/source.js';
import { A_DURATION, type Duration, toMilliseconds } from '../../lib/time.js';
import { HeadwaterWarning } from '../../lib/warnings.js';
import { Address } from '../connection.js';

/** Options of `socketTextStream`. */
export interface SocketOptions extends Pick<
  TextFormatOptions,
  'charset' | 'maxRecordBytes' | 'lenient' | 'onReject' | 'onWarning'
> {
  /** The pause before each reconnection. Default: 500 ms. */
  readonly retryDelay?: Duration | undefined;
}

interface Retries {
  readonly most: number;
  readonly delayMs: number;
}

/** @internal */
export function socketSource(
  host: string,
  port: number,
  delimiter: string,
  maxRetry: number,
  options: SocketOptions,
): Source<string> {
  const address = new Address(host, port);
  check('The delimiter of socketTextStream', delimiter, SOME_TEXT);
  check('The maxRetry of socketTextStream', maxRetry, integerRule(-1));
  const { charset, maxRecordBytes, lenient, onReject } = TEXT_RULES;
  const rules: Rules<SocketOptions> = {
    charset,
    maxRecordBytes,
    lenient,
    onReject,
    onWarning: A_FUNCTION,
    retryDelay: A_DURATION,
  };
  checkOptions('socketTextStream', options, rules, { encoding: 'charset' });
  const { retryDelay = 500, ...textOptions } = options;
  const retries = {
    most: maxRetry < 0 ? Infinity : maxRetry,
    delayMs: toMilliseconds('The retryDelay', retryDelay, 0),
  };
  // Guessing a charset would hold records back for a sample.
  const format = new TextInputFormat({
    ...textOptions,
    charset: options.charset ?? 'utf-8',
    lineDelimiter: delimiter,
  });

  return {
    isBounded: false,
    isParallel: false,
    keepsOwnPositions: true,
    identity: { kind: 'socket' },
    async open(context) {
      const reading = await format[OPEN](context);
      return {
        enumerateSplits: () => [[String(address)]],
        createReader: () => new SocketReader(address, retries, reading, context),
        warnSoFar: () => reading.warnSoFar?.(),
        close: () => reading.close?.(),
      };
    },
  };
}

/** Reads one connection after another. Each has a parser of its own, so no record spans two. */
class SocketReader implements SplitReader<string, null> {
  #socket: Socket | undefined;
  #lines: SplitReader<string> | undefined;
  #attempts = 0;
  /** Whether the user has been told of the present run of failures. */
  #hasWarned = false;

  constructor(
    private readonly address: Address,
    private readonly retries: Retries,
    private readonly reading: FileReading<string>,
    private readonly context: SourceOpenContext,
  ) {}

  async read(): Promise<readonly string[] | null> {
    try {
      const records = await (this.#lines ??= await this.#connect()).read();
      if (records) return records;
      await this.close();
      return this.#attempts > this.retries.most ? null : [];
    } catch (error) {
      const isConnection = error instanceof HeadwaterError && error.code === 'CONNECTION_FAILED';
      if (!isConnection || this.#attempts > this.retries.most) throw error;
      await this.close();
      if (!this.#hasWarned)
        this.reading.warn(new HeadwaterWarning('CONNECTION_LOST', `${error.message}\nTrying again.`));
      this.#hasWarned = true;
      return [];
    }
  }

  position(): null {
    return null;
  }

  async close(): Promise<void> {
    this.#socket?.destroy();
    await this.#lines?.close();
    this.#socket = this.#lines = undefined;
  }

  async #connect(): Promise<SplitReader<string>> {
    const { address, retries } = this;
    const { clock, signal, counters } = this.context;
    if (this.#attempts++ > 0) await sleep(clock, retries.delayMs, signal);
    const advice = retries.most === 0 ? '\nTo wait for one, pass a maxRetry of -1.' : '';
    this.#socket = await address.connect(signal, advice);
    this.#hasWarned = false;
    const chunks = chunksOf(this.#socket, address, signal, counters);
    return this.reading.createReader(
      { path: String(address), size: undefined, read: () => chunks },
      undefined,
      undefined,
    );
  }
}

/** Unlike a socket's own iterator, this gives all that came before a reset. */
async function* chunksOf(
  socket: Socket,
  address: Address,
  signal: AbortSignal,
  counters: { bytesRead: number },
): AsyncGenerator<Buffer> {
  let wake: (() => void) | undefined;
  const onChange = (): void => wake?.();
  socket.on('readable', onChange).on('end', onChange).on('close', onChange);
  signal.addEventListener('abort', onChange);
  try {
    for (;;) {
      signal.throwIfAborted();
      const chunk = socket.read() as Buffer | null;
      if (chunk) {
        counters.bytesRead += chunk.length;
        yield chunk;
      } else if (socket.readableEnded) return;
      else if (socket.destroyed) throw broken(address, socket.errored);
      else await new Promise<void>((resolve) => (wake = resolve));
    }
  } finally {
    signal.removeEventListener('abort', onChange);
  }
}

function broken(address: Address, cause: unknown): HeadwaterError {
  return new HeadwaterError(
    'CONNECTION_FAILED',
    `The connection to ${String(address)} broke (${messageOf(cause)}). Records on their way are lost, and so is one that it cut off.`,
    { cause },
  );
}
