import { createServer, type Socket } from 'node:net';
import { createServer as createTlsServer, TLSSocket } from 'node:tls';
import {
  DataError,
  type FileInputFormat,
  type OpenSource,
  type Source,
  type SourceOpenContext,
} from '../../index.js';
import { chunksOf, ClientFault } from './chunks.js';
import { checkReceiver, limitsOf, type ReceiverOptions } from './options.js';
import { peerOf, Receiver } from './receiver.js';

const OWNER = 'TcpReceiverSource';

/**
 * Listens on a TCP port, and reads each connection as a file of its own: at most once, since TCP has no receipts.
 *
 * @example
 * ```ts
 * env.addSource(new TcpReceiverSource(new TextInputFormat(), { port: 7070 }));
 * ```
 */
export class TcpReceiverSource<T> implements Source<T> {
  /** Another client can always come. */
  readonly isBounded: boolean = false;
  /** One subtask has the port. */
  readonly isParallel: boolean = false;
  readonly #format: FileInputFormat<T>;
  readonly #options: ReceiverOptions;

  /** Checks the arguments. Nothing listens before a job runs. */
  constructor(format: FileInputFormat<T>, options: ReceiverOptions) {
    checkReceiver(OWNER, format, options);
    this.#format = format;
    this.#options = { ...options };
  }

  /** Called by the job. */
  open(context: SourceOpenContext): Promise<OpenSource<T>> {
    const { tls } = this.#options;
    const { idleMs } = limitsOf(this.#options);
    // A client that has sent all can wait for the close, which says that the job has taken it.
    const shared = { allowHalfOpen: true, keepAlive: true, keepAliveInitialDelay: 30_000 };
    return Receiver.open(OWNER, this.#format, this.#options, context, (receiver) => {
      const sockets = new Set<Socket>();
      function onSocket(socket: Socket): void {
        sockets.add(socket.on('close', () => sockets.delete(socket)));
        receive(receiver, socket, idleMs).catch((error: unknown) => receiver.intake.fail(error));
      }
      return {
        finish: () => sockets.forEach(cutOff),
        server: tls
          ? createTlsServer({ handshakeTimeout: idleMs, ...tls, ...shared }, onSocket)
          : createServer(shared, onSocket),
      };
    });
  }
}

/** A plain close would look to the client as if all had been taken. Node cannot reset a TLS connection. */
function cutOff(socket: Socket): void {
  if (socket instanceof TLSSocket || socket.writableEnded || socket.destroyed) socket.destroy();
  else socket.resetAndDestroy();
}

async function receive<T>(receiver: Receiver<T>, socket: Socket, idleMs: number): Promise<void> {
  const peer = peerOf(socket.on('error', () => {}));
  try {
    for await (const records of receiver.format.read(chunksOf(socket, idleMs), peer))
      await receiver.intake.give(records);
    socket.end();
  } catch (error) {
    if (error instanceof DataError) {
      const { path, line, column, code, message } = error;
      await receiver.intake.reject({ path, line, column, code, reason: message, text: '' });
    }
    cutOff(socket);
    if (!(error instanceof DataError || error instanceof ClientFault)) throw error;
    receiver.noteDrop(peer, error.message);
  }
}
