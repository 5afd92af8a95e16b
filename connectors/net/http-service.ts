import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import { createServer as createTlsServer } from 'node:https';
import { pipeline } from 'node:stream';
import { finished } from 'node:stream/promises';
import { createGunzip } from 'node:zlib';
import { DataError } from '../../index.js';
import { reasonOf } from '../shared/messages.js';
import { grace } from '../shared/waiting.js';
import { admit, isGzipped, MAX_BODY_BYTES, tooLarge } from './admission.js';
import { Budget } from './budget.js';
import { chunksOf, ClientFault } from './chunks.js';
import { type HttpReceiverOptions, limitsOf } from './options.js';
import type { Receiver, Service } from './receiver.js';

/** How long the rest of a refused body is let in. To close at once would reset the connection, and lose the answer. */
const LINGER_MS = 5000;
const LAST_ANSWERS_MS = 1000;

const HEADERS: Readonly<Record<number, object>> = {
  401: { 'www-authenticate': 'Bearer' },
  405: { allow: 'POST' },
  408: { connection: 'close' },
  503: { 'retry-after': '1' },
};

export class HttpService<T> implements Service {
  readonly server: Server;
  readonly #unanswered = new Set<ServerResponse>();
  /** Those whose answers have not left yet. */
  readonly #unsent = new Set<Promise<unknown>>();
  readonly #budget = new Budget(MAX_BODY_BYTES);

  constructor(
    private readonly receiver: Receiver<T>,
    private readonly options: HttpReceiverOptions,
  ) {
    const { idleMs } = limitsOf(options);
    // A whole request has no time limit, since a slow job holds its body up.
    const timeouts = {
      requestTimeout: 0,
      headersTimeout: idleMs,
      connectionsCheckingInterval: Math.min(idleMs, 5000),
    };
    const { tls } = options;
    this.server = tls
      ? createTlsServer({ handshakeTimeout: idleMs, ...tls, ...timeouts })
      : createServer(timeouts);
    this.server.keepAliveTimeout = Math.min(idleMs, 65_000);
    // Otherwise Node gives no answer to a client that has closed its own side.
    Object.assign(this.server, { httpAllowHalfOpen: true });
    this.server.on('request', (_request, response) => void this.#serve(response, false));
    this.server.on('checkContinue', (_request, response) => void this.#serve(response, true));
  }

  async finish(): Promise<void> {
    const error = 'The job has ended, and may not have kept these records. Send them again.';
    for (const response of this.#unanswered) this.#answer(response, 503, { error });
    await grace(LAST_ANSWERS_MS, Promise.all(this.#unsent));
  }

  async #serve(response: ServerResponse, awaitsLeave: boolean): Promise<void> {
    const { receiver, options } = this;
    const request = response.req.on('error', () => {});
    this.#unanswered.add(response);
    try {
      admit(request, options);
      // A client can send requests without waiting for answers, or leave once it has sent one.
      if (receiver.isClosed || this.#unanswered.size > limitsOf(options).maxConnections)
        throw new ClientFault(503, 'The job cannot take this now. Send it again.');
      if (awaitsLeave) response.writeContinue();
      this.#budget.admit(request);
      const records: T[] = [];
      for await (const batch of receiver.format.read(this.#bodyOf(request), 'body'))
        for (const record of batch) records.push(record);
      const result = { records: records.length };
      if (options.answerWhen === 'checkpointed')
        return await this.#giveUntilCheckpoint(records, response, result);
      await receiver.intake.give(records);
      this.#answer(response, 202, result);
    } catch (error) {
      this.#refuse(response, error);
    } finally {
      this.#budget.release(request);
    }
  }

  /** A method of its own, so that what waits for the checkpoint does not hold the records. */
  #giveUntilCheckpoint(records: readonly T[], response: ServerResponse, result: object): Promise<void> {
    return this.receiver.intake.give(records, () => this.#answer(response, 200, result));
  }

  async *#bodyOf(request: IncomingMessage): AsyncGenerator<Buffer> {
    const { maxBodyBytes = MAX_BODY_BYTES } = this.options;
    async function* limited(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
      let size = 0;
      for await (const chunk of chunks) {
        if ((size += chunk.length) > maxBodyBytes) throw tooLarge(maxBodyBytes);
        yield chunk;
      }
    }
    const sent = limited(chunksOf(request, limitsOf(this.options).idleMs));
    try {
      for await (const chunk of isGzipped(request)
        ? limited(pipeline(sent, createGunzip(), () => {}))
        : sent) {
        await this.#budget.spend(request, chunk.length);
        yield chunk;
      }
    } catch (error) {
      throw error instanceof ClientFault
        ? error
        : new ClientFault(400, `The body is not whole gzip: ${reasonOf(error)}`);
    }
  }

  #refuse(response: ServerResponse, error: unknown): void {
    if (error instanceof ClientFault) this.#answer(response, error.status, { error: error.message });
    else if (error instanceof DataError) {
      const { code, line, column, message } = error;
      this.#answer(response, code === 'RECORD_TOO_LARGE' ? 413 : 400, { error: message, code, line, column });
    } else return this.receiver.intake.fail(error);
    // Unlike resume alone, a listener also takes effect when the parser lets go of the request later.
    const request = response.req.on('data', () => {}).resume();
    if (!request.complete) setTimeout(() => request.complete || request.socket.destroy(), LINGER_MS).unref();
  }

  #answer(response: ServerResponse, status: number, body: object): void {
    if (!this.#unanswered.delete(response)) return;
    const text = `${JSON.stringify(body)}\n`;
    const kind = {
      'content-type': 'application/json',
      'content-length': Buffer.byteLength(text),
      'x-content-type-options': 'nosniff',
    };
    response.writeHead(status, { ...kind, ...HEADERS[status] }).end(text);
    const { req: request } = response;
    if (request.socket.destroyed) return;
    // Once it is answered, Node no longer tells a request that its connection has gone.
    if (!request.complete) {
      const onClose = (): void => void request.destroy();
      request.once('end', () => request.socket.off('close', onClose)).socket.once('close', onClose);
    }
    const sent: Promise<unknown> = finished(response)
      .catch(() => {})
      .then(() => this.#unsent.delete(sent));
    this.#unsent.add(sent);
  }
}
