import {
  BATCH_SIZE,
  type BatchInfo,
  NO_INFO,
  type OperatorContext,
  type Pending,
} from '../../plan/operator.js';

/** A batch that is ready to be emitted. */
export interface Batch<Out> {
  readonly records: readonly Out[];
  readonly info: BatchInfo;
  readonly sideOutput?: string | undefined;
}

/**
 * Emits batches as they are made. It pauses whenever the output asks it to and stops when nothing is wanted any
 * more, so they may be many or endless.
 */
export function emitAll<Out>(batches: Generator<Batch<Out>, void>, context: OperatorContext<Out>): Pending {
  function emitUntilPaused(): Pending {
    while (!context.signal.aborted) {
      const step = batches.next();
      if (step.done) break;
      const { records, info, sideOutput } = step.value;
      const pending = context.emit(records, info, sideOutput);
      if (pending) return pending;
    }
    return undefined;
  }
  async function emitRest(first: Promise<void>): Promise<void> {
    try {
      for (let pending: Pending = first; pending; pending = emitUntilPaused()) await pending;
    } finally {
      batches.return();
    }
  }

  let paused: Pending;
  try {
    paused = emitUntilPaused();
  } finally {
    if (!paused) batches.return();
  }
  return paused && emitRest(paused);
}

/** Emits what `expand` gives for each item, in batches of bounded size. Results get the timestamp of their item. */
export function emitExpanded<Item, Out>(
  items: readonly Item[],
  expand: (item: Item) => Iterable<Out>,
  context: OperatorContext<Out>,
  info: BatchInfo = NO_INFO,
): Pending {
  return emitAll(batchesOf(items, expand, info), context);
}

function* batchesOf<Item, Out>(
  items: readonly Item[],
  expand: (item: Item) => Iterable<Out>,
  { timestamps, split }: BatchInfo,
): Generator<Batch<Out>, void> {
  const batch = new BatchBuilder<Out>(split);
  for (let index = 0; index < items.length; index++) {
    const results = expand(items[index]!);
    const timestamp = timestamps?.[index];
    if (!batch.addIfFew(results, timestamp)) yield* batch.addAll(results, timestamp);
    if (batch.isFull) yield batch.take();
  }
  yield* batch.rest();
}

/** Gathers results. Either all those of one batch have a timestamp, or none has. */
export class BatchBuilder<Out> {
  #records: Out[] = [];
  #timestamps: number[] | undefined;

  constructor(
    private readonly split?: string,
    private readonly sideOutput?: string,
  ) {}

  get isFull(): boolean {
    return this.#records.length >= BATCH_SIZE;
  }

  add(record: Out, timestamp: number | undefined): void {
    this.#records.push(record);
    if (timestamp !== undefined) (this.#timestamps ??= []).push(timestamp);
  }

  /** Adds an array that fits, which spares the usual case an iterator. Returns false for anything else. */
  addIfFew(records: Iterable<Out>, timestamp: number | undefined): boolean {
    if (!Array.isArray(records) || this.#records.length + records.length > BATCH_SIZE) return false;
    for (let index = 0; index < records.length; index++) this.add(records[index] as Out, timestamp);
    return true;
  }

  /** Adds any number of records, and yields each batch that they fill. */
  *addAll(records: Iterable<Out>, timestamp: number | undefined): Generator<Batch<Out>, void> {
    for (const record of records) {
      this.add(record, timestamp);
      if (this.isFull) yield this.take();
    }
  }

  take(): Batch<Out> {
    const { split, sideOutput } = this;
    const batch = { records: this.#records, info: { timestamps: this.#timestamps, split }, sideOutput };
    this.#records = [];
    this.#timestamps = undefined;
    return batch;
  }

  /** Yields the last batch, unless it is empty. */
  *rest(): Generator<Batch<Out>, void> {
    if (this.#records.length > 0) yield this.take();
  }
}
