import type { OpenSource, RejectedRecord, SourceOpenContext, SplitReader } from '../../../index.js';
import { Decoder } from '../decoder.js';
import { checkStored } from '../errors.js';
import { Link } from '../link.js';
import { Unacknowledged } from '../unacknowledged.js';
import { Bell, grace, unlessAborted } from '../waiting.js';
import type { Broker, Delivery, Subscription } from './broker.js';
import { KnownIds } from './known-ids.js';
import type { QueueSourceOptions } from './options.js';

const READ_SIZE = 1000;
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
  readonly inbox: Delivery<Message, Handle>[];
}

interface Receipt<Handle> {
  readonly handle: Handle;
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
  #hasEnded = false;

  constructor(
    owner: string,
    broker: Broker<Message, Handle>,
    private readonly options: QueueSourceOptions<T, Message>,
    private readonly context: SourceOpenContext<QueueState>,
  ) {
    const { schema, deduplicateBy, prefetch = 10_000, retryTimeout } = options;
    const { restoredState, signal } = context;
    const check = (message: Message): void => {
      if (deduplicateBy && !message[deduplicateBy])
        throw new Error(`It has no ${deduplicateBy}, which deduplicateBy needs.`);
    };
    const connect = async (line: AbortController): Promise<Session<Message, Handle>> => {
      const inbox: Delivery<Message, Handle>[] = [];
      line.signal.addEventListener('abort', () => this.#arrival.ring());
      const subscription = await broker.subscribe(line, prefetch, (delivery) => {
        inbox.push(delivery);
        this.#arrival.ring();
      });
      return { subscription, line, inbox };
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
    if (this.#session?.inbox.length === 0 && !this.#session.line.signal.aborted)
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
    const { deduplicateBy } = this.options;
    const idOf = (message: Message): string | undefined =>
      (deduplicateBy && message[deduplicateBy]) || undefined;
    const isNew = (message: Message): boolean => {
      const id = idOf(message);
      return id === undefined || this.#ids.admit(id, unacknowledged.given + 1);
    };
    const messages = deliveries.map(({ message }) => message);
    const { records, skipped, rejects, count, hasEnded } = await this.#decoder.decode(messages, isNew);
    const isSkipped = new Set(skipped);
    // Should one come again, it is to be rejected again, and so reach the dead letters.
    for (const index of skipped) this.#ids.forget(idOf(messages[index]!) ?? '');
    for (const [index, { handle, message }] of deliveries.slice(0, count).entries())
      unacknowledged.add({ handle, id: idOf(message), isRejected: isSkipped.has(index) });
    [this.#rejects, this.#hasEnded] = [rejects, hasEnded];
    return records;
  }

  async #connected(): Promise<Session<Message, Handle>> {
    if (this.#session && !this.#session.line.signal.aborted) return this.#session;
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
      if (!this.options.deduplicateBy) return;
      await unlessAborted(subscription.roundTrip(), line.signal);
      for (const { id } of receipts) if (id !== undefined) this.#ids.forget(id);
    };
    this.#acknowledging = this.#acknowledging.then(send).catch((error: unknown) => line.abort(error));
  }
}
