import { HeadwaterError, type SinkContext, type SinkWriter, UserCodeError } from '../../index.js';
import { Batcher } from './batcher.js';
import { millisecondsOf } from './durations.js';
import { ServerError } from './errors.js';
import { type Endpoint, Link } from './link.js';
import { reasonOf, shown } from './messages.js';
import type { BatchOptions, RefusedRecord } from './options.js';
import { Unfit } from './unfit.js';

/** An item of a batch that has not been written. */
export interface Failure {
  readonly index: number;
  /** Whether to send it again. Otherwise it is refused. */
  readonly mayPass: boolean;
  readonly reason: string;
  readonly type?: string | undefined;
}

/** All that a sink has to say of its system: what to make of a record, and how to send many. */
export interface Outlet<T, Item, Connection> extends Endpoint<Connection> {
  /** The default of that option. */
  readonly batchSize: number;
  /** An item that would take a batch past this starts the next. */
  readonly batchBytes: number;
  /** Throws `Unfit` to refuse the record. It is called only after the first connection is made. */
  encode(record: T): Item;
  bytesOf(item: Item): number;
  /** Resolves when the server has answered for each item, with the failures in order. If it rejects, all may come again. */
  send(connection: Connection, items: readonly Item[], signal: AbortSignal): Promise<readonly Failure[]>;
}

interface Batch<T, Item> {
  readonly records: T[];
  readonly items: Item[];
  bytes: number;
}

/** A writer that is at least once: `prepare` waits until the server has all that came before. */
export async function openWriter<T, Item, Connection>(
  outlet: Outlet<T, Item, Connection>,
  options: BatchOptions<T>,
  context: SinkContext<void>,
): Promise<SinkWriter<T>> {
  const link = new Link(outlet, context.signal, options.retryTimeout);
  await link.open();
  return new BatchedWriter(outlet, options, link, context);
}

class BatchedWriter<T, Item, Connection> implements SinkWriter<T> {
  readonly #batcher: Batcher<Batch<T, Item>>;

  constructor(
    private readonly outlet: Outlet<T, Item, Connection>,
    private readonly options: BatchOptions<T>,
    private readonly link: Link<Connection>,
    context: SinkContext<void>,
  ) {
    this.#batcher = new Batcher<Batch<T, Item>>(
      {
        create: () => ({ records: [], items: [], bytes: 0 }),
        isEmpty: ({ items }) => items.length === 0,
        send: (batch) => this.#send(batch),
        lingerMs: context.isStream ? millisecondsOf(options.batchInterval ?? 100) : undefined,
      },
      context,
    );
  }

  async write(records: readonly T[]): Promise<void> {
    const { outlet } = this;
    const batcher = this.#batcher;
    const { batchSize = outlet.batchSize } = this.options;
    for (const record of records) {
      let item: Item;
      try {
        item = outlet.encode(record);
      } catch (error) {
        if (!(error instanceof Unfit)) throw error;
        await this.#refuse({ record, reason: error.message, type: undefined });
        continue;
      }
      const bytes = outlet.bytesOf(item);
      if (batcher.current.bytes + bytes > outlet.batchBytes) await batcher.dispatch();
      const batch = batcher.current;
      batch.bytes += bytes;
      batch.records.push(record);
      if (batch.items.push(item) >= batchSize) await batcher.dispatch();
    }
    batcher.linger();
  }

  prepare(): Promise<void> {
    return this.#batcher.flush();
  }

  async close(): Promise<void> {
    // A batch that is on its way ends with the connection, unless it waits for the user's onRefuse.
    void this.#batcher.close();
    await this.link.close();
  }

  async #send({ records, items }: Batch<T, Item>): Promise<void> {
    const { outlet } = this;
    const refused: RefusedRecord<T>[] = [];
    let leftBefore = items.length;
    const hasAdvanced = (): boolean => leftBefore > (leftBefore = items.length);
    await this.link.use(async (connection, signal) => {
      const failures = await outlet.send(connection, items, signal);
      // The link has given up on this attempt, and may have begun the next.
      signal.throwIfAborted();
      const again = failures.filter(({ mayPass }) => mayPass);
      for (const { index, mayPass, reason, type } of failures)
        if (!mayPass) refused.push({ record: records[index]!, reason: reasonOf(reason), type });
      if (refused.length > 0 && !this.options.onRefuse) await this.#refuse(refused[0]!);
      [records, items] = [again.map(({ index }) => records[index]!), again.map(({ index }) => items[index]!)];
      if (again.length > 0) throw new ServerError('busy', outlet.server, reasonOf(again[0]!.reason));
    }, hasAdvanced);
    for (const refusal of refused) await this.#refuse(refusal);
  }

  async #refuse(refused: RefusedRecord<T>): Promise<void> {
    const { onRefuse } = this.options;
    if (!onRefuse) {
      throw new HeadwaterError(
        'RECORD_REFUSED',
        `The record ${shown(refused.record)} cannot be written to ${this.outlet.server}: ${refused.reason} To skip such records, pass onRefuse.`,
      );
    }
    try {
      await onRefuse(refused);
    } catch (error) {
      throw new UserCodeError('onRefuse', error);
    }
  }
}
