import type { OpenSource, RejectedRecord, SourceOpenContext, SplitReader } from '../../../index.js';
import { Decoder } from '../decoder.js';
import { checkStored, ServerError } from '../errors.js';
import { Link } from '../link.js';
import { reasonOf } from '../messages.js';
import { rest } from '../retry.js';
import { Unacknowledged } from '../unacknowledged.js';
import { Bell, grace, unlessAborted } from '../waiting.js';
import type { Broker, Delivery, Subscription } from './broker.js';
import { KnownIds } from './known-ids.js';
import type { QueueSourceOptions } from './options.js';

const PREFETCH = 10_000;
const READ_SIZE = 1000;
const STEADY_MS = 10_000;
const UNSTEADY_PAUSE_MS = 1000;
const LAST_ACKNOWLEDGEMENTS_MS = 5000;

/** What a checkpoint holds. docs/checkpoint-format.md describes it. */
interface QueueState {
  readonly queue: 1;
  readonly isListed: boolean;
  readonly ids: readonly string[];
}

interface Identified {
  readonly messageId?: string | undefined;
  readonly correlationId?: string | undefined;
}

/** One connection, and what has come over it and is not read yet. */
interface Session<Message, Handle> {
  readonly subscription: Subscription<Handle>;
  readonly line: AbortController;
  readonly madeAt: number;
  readonly inbox: Delivery<Message, Handle>[];
}

interface Receipt<Handle> {
  readonly handle: Handle;
  readonly number: number;
  readonly id: string | undefined;
  readonly isRejected: boolean;
}

/** Reads a queue as one split. Messages are acknowledged once a checkpoint covers them, or else once the job has taken them. */
export async function openQueue<T, Message extends Identified, Handle>(
  owner: string,
  broker: Broker<Message, Handle>,
  options: QueueSourceOptions<T, Message>,
  context: SourceOpenContext,
): Promise<OpenSource<T>> {
  if (context.restoredState !== undefined) checkStored(context.restoredState, 'queue', owner);
  const queue = new OpenQueue(owner, broker, options, context as SourceOpenContext<QueueState>);
  await queue.link.open();
  return queue;
}

class OpenQueue<T, Message extends Identified, Handle> implements OpenSource<T, 'queue', number, QueueState> {
  readonly link: Link<Session<Message, Handle>>;
  readonly #decoder: Decoder<T, Message>;
  readonly #unacknowledged = new Unacknowledged<Receipt<Handle>>();
  readonly #ids: KnownIds;
  readonly #arrival = new Bell();
  /** The one that the unacknowledged messages came over. */
  #session: Session<Message, Handle> | undefined;
  #acknowledging: Promise<void> = Promise.resolve();
  #rejects: readonly RejectedRecord[] = [];
  #isListed: boolean;
  /** Since when connections have broken young, with nothing acknowledged. */
  #unsteadySince: number | undefined;
  #hasEnded = false;

  constructor(
    owner: string,
    private readonly broker: Broker<Message, Handle>,
    private readonly options: QueueSourceOptions<T, Message>,
    private readonly context: SourceOpenContext<QueueState>,
  ) {
    const { schema, deduplicateBy, prefetch = PREFETCH, retryTimeout } = options;
    const { restoredState, signal } = context;
    const check = (message: Message): void => {
      if (deduplicateBy && this.#idOf(message) === undefined)
        throw new Error(`It has no ${deduplicateBy} in UTF-8, which deduplicateBy needs.`);
    };
    const connect = async (line: AbortController): Promise<Session<Message, Handle>> => {
      const inbox: Delivery<Message, Handle>[] = [];
      line.signal.addEventListener('abort', () => this.#arrival.ring());
      const subscription = await broker.subscribe(line, prefetch, (delivery) => {
        inbox.push(delivery);
        this.#arrival.ring();
      });
      return { subscription, line, inbox, madeAt: performance.now() };
    };
    this.link = new Link(
      { ...broker, connect, disconnect: ({ subscription }) => subscription.close() },
      signal,
      retryTimeout,
    );
    this.#decoder = new Decoder(owner, schema, { ...broker, check }, options);
    this.#ids = new KnownIds(
      deduplicateBy ? (restoredState?.ids ?? []) : [],
      Math.max(10 * prefetch, 200_000),
    );
    this.#isListed = restoredState?.isListed ?? false;
  }

  *enumerateSplits(): Generator<'queue'[]> {
    if (this.#isListed) return;
    this.#isListed = true;
    yield ['queue'];
  }

  createReader(_split: 'queue', resumeAt?: number): SplitReader<T, number> {
    this.#unacknowledged.resume(resumeAt);
    return {
      read: () => this.#read(),
      position: () => this.#unacknowledged.given,
      rejects: () => this.#rejects,
      close: () => Promise.resolve(),
    };
  }

  splitReached(_split: 'queue', position: number): void {
    this.#unacknowledged.covered = position;
  }

  splitEnded(split: 'queue', position: number): void {
    this.splitReached(split, position);
  }

  snapshotState(checkpointId: number): QueueState {
    this.#unacknowledged.noteSnapshot(checkpointId);
    const hasRoom = this.#unacknowledged.size < (this.options.prefetch ?? PREFETCH);
    if (hasRoom && this.#session?.inbox.length === 0 && !this.#session.line.signal.aborted)
      this.#ids.expire(this.context.clock.now());
    return { queue: 1, isListed: this.#isListed, ids: this.#ids.upTo(this.#unacknowledged.covered) };
  }

  checkpointCompleted(checkpointId: number): void {
    this.#acknowledge(this.#unacknowledged.takeCoveredBy(checkpointId));
  }

  async close(): Promise<void> {
    await grace(LAST_ACKNOWLEDGEMENTS_MS, this.#acknowledging);
    await this.link.close();
    this.#decoder.close();
  }

  async #read(): Promise<T[] | null> {
    const { signal, isCheckpointed } = this.context;
    const unacknowledged = this.#unacknowledged;
    this.#rejects = [];
    if (!isCheckpointed) this.#acknowledge(unacknowledged.takeAll());
    if (this.#hasEnded) return null;
    let session = await this.#connected();
    while (session.inbox.length === 0) {
      if (!session.line.signal.aborted) await unlessAborted(this.#arrival.rung(), signal);
      session = await this.#connected();
    }

    const deliveries = session.inbox.splice(0, READ_SIZE);
    // A checkpoint covers all of a read or none of it, so the number of its first receipt stands for all.
    const number = unacknowledged.given + 1;
    const isNew = (message: Message): boolean => {
      const id = this.#idOf(message);
      return id === undefined || this.#ids.admit(id, number);
    };
    const messages = deliveries.map(({ message }) => message);
    const { records, skipped, rejects, count, hasEnded } = await this.#decoder.decode(messages, isNew);
    const isSkipped = new Set(skipped);
    // Should one come again, it is to be rejected again, and so reach the dead letters.
    for (const index of skipped) this.#ids.forget(this.#idOf(messages[index]!) ?? '', number);
    for (const [index, { handle, message }] of deliveries.slice(0, count).entries())
      unacknowledged.add({ handle, number, id: this.#idOf(message), isRejected: isSkipped.has(index) });
    [this.#rejects, this.#hasEnded] = [rejects, hasEnded];
    return records;
  }

  /** Clients replace bytes that are not UTF-8, which would make different ids equal. */
  #idOf(message: Message): string | undefined {
    const id = this.options.deduplicateBy && message[this.options.deduplicateBy];
    return id && !id.includes('\ufffd') ? id : undefined;
  }

  /** A connection can be made and break every time, as when the client cannot parse the next message. */
  async #bearWith({ madeAt, line }: Session<Message, Handle>): Promise<void> {
    const now = performance.now();
    if (now - madeAt > STEADY_MS) this.#unsteadySince = undefined;
    if (this.#unsteadySince === undefined) return void (this.#unsteadySince = now);
    if (now - this.#unsteadySince >= this.link.timeoutMs)
      throw new ServerError(
        'connection',
        this.broker.server,
        `It keeps breaking: ${reasonOf(line.signal.reason)}`,
      );
    await rest(UNSTEADY_PAUSE_MS, this.context.signal);
  }

  async #connected(): Promise<Session<Message, Handle>> {
    if (this.#session && !this.#session.line.signal.aborted) return this.#session;
    if (this.#session) await this.#bearWith(this.#session);
    const session = await this.link.open();
    // Only the connection that a message came over can acknowledge it. The broker delivers these again.
    this.#unacknowledged.takeAll();
    this.#ids.doubtAll(this.context.clock.now());
    return (this.#session = session);
  }

  /** Nothing waits for it, since a failure only means that the messages come again. */
  #acknowledge(receipts: readonly Receipt<Handle>[]): void {
    if (receipts.length === 0) return;
    const { subscription, line } = this.#session!;
    const handlesOf = (rejected: boolean): Handle[] =>
      receipts.filter(({ isRejected }) => isRejected === rejected).map(({ handle }) => handle);
    const send = async (): Promise<void> => {
      line.signal.throwIfAborted();
      await subscription.acknowledge(handlesOf(false), handlesOf(true));
      this.#unsteadySince = undefined;
      if (!this.options.deduplicateBy) return;
      await unlessAborted(subscription.roundTrip(), line.signal);
      for (const { id, number } of receipts) if (id !== undefined) this.#ids.forget(id, number);
    };
    this.#acknowledging = this.#acknowledging.then(send).catch((error: unknown) => line.abort(error));
  }
}
