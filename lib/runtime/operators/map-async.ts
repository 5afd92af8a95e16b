import { A_FUNCTION, check, checkOptions, integerRule } from '../../options.js';
import {
  BATCH_SIZE,
  type Operator,
  type OperatorContext,
  type OperatorFactory,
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

interface Call<Out> {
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

  async process(records: readonly In[]): Promise<void> {
    const { concurrency, context } = this;
    for (const record of records) {
      while (this.#running >= concurrency || this.#unemitted >= concurrency * WAITING_PER_CALL) {
        await this.#change();
      }
      context.signal.throwIfAborted();
      void this.#call(record);
    }
  }

  async finish(): Promise<void> {
    while (this.#unemitted > 0) await this.#change();
  }

  #change(): Promise<void> {
    this.context.signal.throwIfAborted();
    return new Promise((resolve) => (this.#wake = resolve));
  }

  async #call(record: In): Promise<void> {
    const call: Call<Out> = { isDone: false, result: undefined, next: undefined };
    if (this.#oldest) this.#newest!.next = call;
    else this.#oldest = call;
    this.#newest = call;
    this.#running++;
    this.#unemitted++;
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
      const results: Out[] = [];
      for (; this.#oldest?.isDone && results.length < BATCH_SIZE; this.#oldest = this.#oldest.next) {
        results.push(this.#oldest.result as Out);
      }
      await this.context.emit(results);
      this.#unemitted -= results.length;
      this.#wake?.();
    }
    this.#isEmitting = false;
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
