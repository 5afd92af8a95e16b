import { A_FUNCTION, check, checkOptions, integerRule } from '../../options.js';
import {
  BATCH_SIZE,
  type BatchInfo,
  type Operator,
  type OperatorContext,
  type OperatorFactory,
  type StreamEvent,
} from '../../plan/operator.js';

/** Options of `mapAsync`. */
export interface MapAsyncOptions {
  /** The most calls that run at once. Default: 8. */
  readonly concurrency?: number | undefined;
}

/** The function of `mapAsync`. `signal` aborts when the job fails, is cancelled or has all the records that it needs. */
export type AsyncMapper<In, Out> = (
  record: In,
  context: { readonly signal: AbortSignal },
) => Out | PromiseLike<Out>;

/** Finished results may wait behind a slow call, up to this many for each call that may run. */
const WAITING_PER_CALL = 4;

/** A call of the function, or an event that keeps its place among the calls. */
interface Call<Out> {
  readonly event: StreamEvent | undefined;
  readonly timestamp: number | undefined;
  readonly split: string | undefined;
  isDone: boolean;
  result: Out | undefined;
  next: Call<Out> | undefined;
}

/** Keeps calls running across the ends of batches, and emits their results in the order of the records. */
class MapAsyncOperator<In, Out> implements Operator<In> {
  #oldest: Call<Out> | undefined;
  #newest: Call<Out> | undefined;
  #running = 0;
  #unemitted = 0;
  #isEmitting = false;
  #wake: (() => void) | undefined;

  constructor(
    private readonly mapper: AsyncMapper<In, Out>,
    private readonly concurrency: number,
    private readonly context: OperatorContext<Out>,
  ) {
    context.signal.addEventListener('abort', () => this.#wake?.());
  }

  async process(records: readonly In[], _input: number, { timestamps, split }: BatchInfo): Promise<void> {
    for (let index = 0; index < records.length; index++) {
      while (this.#running >= this.concurrency || this.#isFull()) await this.#change();
      this.context.signal.throwIfAborted();
      void this.#call(records[index]!, this.#enqueue(undefined, timestamps?.[index], split));
    }
  }

  async onEvent(event: StreamEvent): Promise<void> {
    if (this.#unemitted === 0) return this.context.emitEvent(event);
    while (this.#isFull()) await this.#change();
    this.#enqueue(event, undefined, undefined).isDone = true;
    if (!this.#isEmitting) await this.#emitFinished();
  }

  async finish(): Promise<void> {
    while (this.#unemitted > 0) await this.#change();
  }

  #change(): Promise<void> {
    this.context.signal.throwIfAborted();
    return new Promise((resolve) => (this.#wake = resolve));
  }

  #isFull(): boolean {
    return this.#unemitted >= this.concurrency * WAITING_PER_CALL;
  }

  #enqueue(
    event: StreamEvent | undefined,
    timestamp: number | undefined,
    split: string | undefined,
  ): Call<Out> {
    const call: Call<Out> = { event, timestamp, split, isDone: false, result: undefined, next: undefined };
    if (this.#oldest) this.#newest!.next = call;
    else this.#oldest = call;
    this.#unemitted++;
    return (this.#newest = call);
  }

  async #call(record: In, call: Call<Out>): Promise<void> {
    this.#running++;
    try {
      const { mapper } = this;
      call.result = await mapper(record, { signal: this.context.signal });
      call.isDone = true;
      this.#running--;
      this.#wake?.();
      if (!this.#isEmitting) await this.#emitFinished();
    } catch (error) {
      this.context.fail(error);
    }
  }

  async #emitFinished(): Promise<void> {
    this.#isEmitting = true;
    while (this.#oldest?.isDone) {
      const { event, next } = this.#oldest;
      let taken = 1;
      if (event) {
        this.#oldest = next;
        await this.context.emitEvent(event);
      } else {
        const { results, info } = this.#takeResults(this.#oldest);
        taken = results.length;
        await this.context.emit(results, info);
      }
      this.#unemitted -= taken;
      this.#wake?.();
    }
    this.#isEmitting = false;
  }

  /** Takes the finished calls that can share a batch with the oldest. */
  #takeResults({ split, timestamp }: Call<Out>): { results: Out[]; info: BatchInfo } {
    const results: Out[] = [];
    const timestamps: number[] | undefined = timestamp === undefined ? undefined : [];
    for (
      let call = this.#oldest;
      call?.isDone && results.length < BATCH_SIZE;
      call = this.#oldest = call.next
    ) {
      if (call.event || call.split !== split || typeof call.timestamp !== typeof timestamp) break;
      results.push(call.result as Out);
      timestamps?.push(call.timestamp!);
    }
    return { results, info: { timestamps, split } };
  }
}

/** @internal */
export function mapAsyncOperator<In, Out>(
  mapper: AsyncMapper<In, Out>,
  options: MapAsyncOptions,
): OperatorFactory<In, Out> {
  check('The first argument of mapAsync', mapper, A_FUNCTION);
  checkOptions('mapAsync', options, { concurrency: integerRule(1) });
  const { concurrency = 8 } = options;
  return (context) => new MapAsyncOperator(mapper, concurrency, context);
}
