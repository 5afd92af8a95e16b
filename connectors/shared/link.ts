import { setMaxListeners } from 'node:events';
import { type Duration, HeadwaterError, type WarningCode } from '../../index.js';
import { millisecondsOf } from './durations.js';
import { type Fault, ServerError } from './errors.js';
import { discreetReasonOf } from './messages.js';
import { retrying } from './retry.js';
import { grace, unlessAborted } from './waiting.js';

const CONNECT_TIMEOUT_MS = 10_000;
const FAREWELL_MS = 2000;
const CHECK_THE_ADDRESS = 'Check the address, and that the server is running.';

/** How to reach a server through its client. */
export interface Endpoint<Connection> {
  /** As in "Redis at localhost:6379". It holds no password. */
  readonly server: string;
  /** How long a request may go unanswered. Absent where the client has heartbeats or a limit of its own. */
  readonly patienceMs?: number;
  /** Aborts `line` with the client's error if the connection breaks, and destroys the connection when `line` aborts. */
  connect(line: AbortController): Promise<Connection>;
  /** Says goodbye, before the connection is destroyed. */
  disconnect?(connection: Connection): Promise<unknown>;
  /** `hasWorked` says whether any connection has been made so far. */
  faultOf(error: unknown, hasWorked: boolean): Fault;
  /** What of the server's words no message may show. */
  readonly secret?: RegExp;
}

/** A connection that is made again when it breaks. One that has never worked fails at once, as a mistake should. */
export class Link<Connection> {
  readonly timeoutMs: number;
  #current: { readonly line: AbortController; readonly made: Promise<Connection> } | undefined;
  #hasWorked = false;
  /** A lost connection is told of once for each outage, and a busy server once in all. */
  readonly #warned = new Set<WarningCode>();

  constructor(
    private readonly endpoint: Endpoint<Connection>,
    private readonly signal: AbortSignal,
    retryTimeout: Duration = 60_000,
  ) {
    this.timeoutMs = millisecondsOf(retryTimeout);
  }

  /** Makes the first connection. */
  open(): Promise<Connection> {
    return this.use((connection) => Promise.resolve(connection));
  }

  /** Repeats work for as long as its failure may pass. Its signal aborts when the connection ends. */
  async use<Result>(
    work: (connection: Connection, signal: AbortSignal) => Promise<Result>,
    hasAdvanced?: () => boolean,
  ): Promise<Result> {
    const result = await retrying(
      {
        timeoutMs: this.timeoutMs,
        signal: this.signal,
        hasAdvanced,
        isTransient: (error) => {
          const fault = ServerError.faultOf(error);
          return fault === 'busy' || (fault === 'connection' && this.#hasWorked);
        },
        warningFor: (error) => {
          const code = ServerError.faultOf(error) === 'busy' ? 'SERVER_BUSY' : 'CONNECTION_LOST';
          return this.#warned.has(code) ? undefined : (this.#warned.add(code), code);
        },
      },
      () => this.#attempt(work),
    );
    this.#warned.delete('CONNECTION_LOST');
    return result;
  }

  async close(): Promise<void> {
    if (!this.#current) return;
    const { line, made } = this.#current;
    const farewell = made.then((connection) => line.signal.aborted || this.endpoint.disconnect?.(connection));
    await grace(FAREWELL_MS, unlessAborted(farewell, line.signal));
    line.abort(new Error('The job has closed it.'));
  }

  async #attempt<Result>(
    work: (connection: Connection, signal: AbortSignal) => Promise<Result>,
  ): Promise<Result> {
    this.signal.throwIfAborted();
    const current = (this.#current ??= this.#connect());
    const { line, made } = current;
    let isMade = false;
    try {
      const connection = await made;
      line.signal.throwIfAborted();
      isMade = this.#hasWorked = true;
      return await this.#watch(work(connection, line.signal), line, this.endpoint.patienceMs);
    } catch (thrown) {
      // A client that has lost its connection fails what is under way with a vaguer error.
      const error = this.#explain(line.signal.aborted ? line.signal.reason : thrown);
      const isCancelled = isMade && this.signal.aborted;
      if (!isCancelled && (!isMade || ServerError.faultOf(error) === 'connection')) line.abort(error);
      if (line.signal.aborted && this.#current === current) this.#current = undefined;
      throw error;
    }
  }

  #connect(): { line: AbortController; made: Promise<Connection> } {
    const line = new AbortController();
    setMaxListeners(0, line.signal);
    return { line, made: this.#watch(this.endpoint.connect(line), line, CONNECT_TIMEOUT_MS) };
  }

  #watch<Result>(work: Promise<Result>, line: AbortController, limitMs: number | undefined): Promise<Result> {
    const giveUp = (): void => line.abort(this.#broken(`No answer within ${limitMs! / 1000} s.`));
    const timer = limitMs === undefined ? undefined : setTimeout(giveUp, limitMs);
    return unlessAborted(work, this.signal, line.signal).finally(() => clearTimeout(timer));
  }

  #explain(error: unknown): unknown {
    if (error instanceof HeadwaterError || this.signal.aborted) return error;
    const fault = this.endpoint.faultOf(error, this.#hasWorked);
    const reason = discreetReasonOf(error).replace(this.endpoint.secret ?? /^/, '');
    return fault === 'connection'
      ? this.#broken(reason)
      : new ServerError(fault, this.endpoint.server, reason);
  }

  #broken(reason: string): ServerError {
    const advised = this.#hasWorked ? reason : `${reason} ${CHECK_THE_ADDRESS}`;
    return new ServerError('connection', this.endpoint.server, advised);
  }
}
