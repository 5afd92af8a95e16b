import { once } from 'node:events';
import type { AddressInfo, Server, Socket } from 'node:net';
import {
  type FileInputFormat,
  HeadwaterError,
  HeadwaterWarning,
  type OpenFormat,
  openFormat,
  type OpenSource,
  type SourceOpenContext,
  type SplitReader,
} from '../../index.js';
import { checkStored, invalidOption } from '../shared/errors.js';
import { addressOf, discreetReasonOf, reasonOf } from '../shared/messages.js';
import { Intake } from './intake.js';
import { limitsOf, type ReceiverOptions } from './options.js';

const MAX_RECORD_BYTES = 1024 * 1024;
/** After this many, a warning comes only when the count has grown tenfold. */
const DROPS_TOLD = 10;

const CURES: Readonly<Record<string, string>> = {
  EADDRINUSE: 'Another program listens there. Stop it, or pick another port.',
  EACCES: 'This user may not. Pick a port from 1024 up.',
};

/** What a checkpoint holds. docs/checkpoint-format.md describes it. */
interface ReceiverState {
  readonly receiver: 1;
  readonly isListed: boolean;
}

export function peerOf({ remoteAddress, remotePort }: Pick<Socket, 'remoteAddress' | 'remotePort'>): string {
  return remoteAddress === undefined ? 'a client' : addressOf(remoteAddress, remotePort!);
}

/** What speaks a protocol for a receiver. */
export interface Service {
  readonly server: Server;
  /** Called before the connections are destroyed. */
  finish(): void | Promise<void>;
}

/** A listening socket as a source with one split. */
export class Receiver<T> implements OpenSource<T, 'port', number, ReceiverState> {
  readonly intake: Intake<T>;
  isClosed: boolean = false;
  readonly #sockets = new Set<Socket>();
  #service: Service | undefined;
  #isListed: boolean;
  #drops = { count: 0, told: 0, last: '' };

  private constructor(
    readonly format: OpenFormat<T>,
    context: SourceOpenContext,
  ) {
    this.intake = new Intake(context.signal);
    this.#isListed = (context.restoredState as ReceiverState | undefined)?.isListed ?? false;
  }

  static async open<T>(
    owner: string,
    format: FileInputFormat<T>,
    options: ReceiverOptions,
    context: SourceOpenContext,
    serve: (receiver: Receiver<T>) => Service,
  ): Promise<OpenSource<T>> {
    if (context.restoredState !== undefined) checkStored(context.restoredState, 'receiver', owner);
    const receiver = new Receiver(
      await openFormat(format, context, { maxRecordBytes: MAX_RECORD_BYTES }),
      context,
    );
    try {
      receiver.#service = serve(receiver);
    } catch (error) {
      throw invalidOption(`The option "tls" of ${owner} cannot be used: ${discreetReasonOf(error)}`);
    }
    await receiver.#listen(options).catch(async (error: unknown) => {
      await receiver.close();
      throw error;
    });
    return receiver;
  }

  *enumerateSplits(): Generator<'port'[]> {
    if (this.#isListed) return;
    this.#isListed = true;
    yield ['port'];
  }

  createReader(_split: 'port', resumeAt?: number): SplitReader<T, number> {
    this.intake.unacknowledged.resume(resumeAt);
    return this.intake;
  }

  splitReached(_split: 'port', position: number): void {
    this.intake.unacknowledged.covered = position;
  }

  snapshotState(checkpointId: number): ReceiverState {
    this.intake.unacknowledged.noteSnapshot(checkpointId);
    return { receiver: 1, isListed: this.#isListed };
  }

  checkpointCompleted(checkpointId: number): void {
    for (const answer of this.intake.unacknowledged.takeCoveredBy(checkpointId)) answer();
  }

  /** Warns of a connection that was cut off, whose client may not notice. */
  noteDrop(peer: string, reason: string): void {
    if (this.isClosed) return;
    const drops = this.#drops;
    drops.last = `Dropped the connection from ${peer}: ${reason}`;
    try {
      if (++drops.count <= DROPS_TOLD || drops.count >= 10 * drops.told) this.#tellDrops();
    } catch (error) {
      this.intake.fail(error);
    }
  }

  async close(): Promise<void> {
    this.isClosed = true;
    const closed = new Promise((resolve) => this.#service!.server.close(resolve));
    await this.#service!.finish();
    for (const socket of this.#sockets) socket.destroy();
    await closed;
    if (this.#drops.count > this.#drops.told) this.#tellDrops();
    this.format.close();
  }

  #tellDrops(): void {
    const { count, last } = this.#drops;
    this.#drops.told = count;
    this.format.warn(
      new HeadwaterWarning('CONNECTION_DROPPED', count > DROPS_TOLD ? `${last} That makes ${count}.` : last),
    );
  }

  async #listen(options: ReceiverOptions): Promise<void> {
    const { host = '127.0.0.1', port, onListening } = options;
    const { server } = this.#service!;
    const { maxConnections } = limitsOf(options);
    server.maxConnections = maxConnections;
    server.on('drop', (peer) =>
      this.noteDrop(
        peerOf({ remoteAddress: peer?.remoteAddress, remotePort: peer?.remotePort }),
        `maxConnections is ${maxConnections}.`,
      ),
    );
    server.on('tlsClientError', (error: Error & { reason?: string }, socket: Socket) => {
      this.noteDrop(peerOf(socket), `TLS failed: ${reasonOf(error.reason ?? error)}`);
      socket.destroy();
    });
    server.on('connection', (socket) => {
      this.#sockets.add(socket);
      socket.on('close', () => this.#sockets.delete(socket));
    });
    try {
      await once(server.listen(port, host), 'listening');
    } catch (cause) {
      const cure =
        CURES[(cause as NodeJS.ErrnoException).code!] ??
        `${reasonOf(cause)} The host has to be an address of this machine.`;
      throw new HeadwaterError('CONNECTION_FAILED', `Cannot listen on ${addressOf(host, port)}: ${cure}`, {
        cause,
      });
    }
    // The process may run out of file descriptors for a while.
    server.on('error', (error) => this.noteDrop('a client', reasonOf(error)));
    onListening?.({ host, port: (server.address() as AddressInfo).port });
  }
}
