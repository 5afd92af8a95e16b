import { setMaxListeners } from 'node:events';
import type { Operator, OperatorFactory, Pending } from '../../plan/operator.js';
import type { Exchange, Inspector, PlanNode } from '../../plan/plan.js';
import { subtaskOfKey } from '../keys.js';
import type { JobControl } from './job-control.js';

interface Subtask {
  readonly operator: Operator<never>;
  /** The call that has not settled yet. */
  busy: Pending;
  wantsInput: boolean;
}

/** An edge of the plan, seen from the stage that feeds it. */
interface Link {
  readonly consumer: Stage;
  readonly input: number;
  readonly exchange: Exchange;
  readonly inspector: Inspector | undefined;
  batchesSent: number;
}

/** An asynchronous operator runs as one subtask, which keeps its order and makes its concurrency the job's. */
export function subtasksOf({ work, parallelism }: PlanNode): number {
  return work.kind === 'operator' && work.isAsync ? 1 : parallelism;
}

function both(first: Pending, second: Pending): Pending {
  return first && second ? Promise.all([first, second]).then(() => {}) : (first ?? second);
}

/** A node of the plan at work on the calling thread: its subtasks, and the links to the next stages. */
export class Stage {
  readonly #subtasks: Subtask[] = [];
  readonly #links: Link[] = [];
  readonly #producers: Stage[] = [];
  readonly #controller = new AbortController();
  /** Aborts when the job ends early, or when nothing downstream wants this stage's records any more. */
  readonly signal: AbortSignal = this.#controller.signal;
  #isRetired = false;
  #openInputs: number;

  constructor(
    readonly node: PlanNode,
    private readonly job: JobControl,
  ) {
    this.#openInputs = node.inputs.length;
    // Every running call of mapAsync may listen.
    setMaxListeners(0, this.signal);
    job.signal.addEventListener('abort', () => this.#controller.abort(job.signal.reason));
  }

  /** Fails the job, unless this stage's work is no longer wanted. */
  fail(error: unknown): void {
    if (!this.#isRetired) this.job.fail(this.node.name, error);
  }

  /** Runs a step to its end, and records its failure without throwing. */
  async guard(step: () => unknown): Promise<void> {
    try {
      await step();
    } catch (error) {
      this.fail(error);
    }
  }

  addSubtask(createOperator: OperatorFactory<never, unknown>): void {
    const { job, node } = this;
    const index = this.#subtasks.length;
    const operator = createOperator({
      name: node.name,
      clock: job.clock,
      signal: this.signal,
      emit: (records) => this.emit(records, index),
      isNeeded: () => this.isNeeded(),
      stopInput: () => {
        this.#subtasks[index]!.wantsInput = false;
        this.#retireProducers();
      },
      fail: (error) => this.fail(error),
    });
    this.#subtasks.push({ operator, busy: undefined, wantsInput: true });
  }

  feed(consumer: Stage, input: number): void {
    const edge = consumer.node.inputs[input]!;
    const { createInspector } = edge;
    const hasTwins = subtasksOf(this.node) === subtasksOf(consumer.node);
    const exchange: Exchange =
      edge.exchange.kind === 'forward' && !hasTwins ? { kind: 'rebalance' } : edge.exchange;
    consumer.#producers.push(this);
    this.#links.push({ consumer, input, exchange, inspector: createInspector?.(), batchesSent: 0 });
  }

  /** Whether any stage downstream still wants records. */
  isNeeded(): boolean {
    return !this.#isRetired;
  }

  /** Hands a batch from one of this stage's subtasks to every stage that it feeds. */
  emit(records: readonly unknown[], subtask: number): Pending {
    this.job.signal.throwIfAborted();
    let pending: Pending;
    if (records.length > 0 && !this.#isRetired) {
      for (const link of this.#links) pending = both(pending, link.consumer.#receive(link, records, subtask));
    }
    return both(pending, this.job.pause());
  }

  /** Tells the next stages that this one has ended, and finishes those that have no other input. */
  async end(): Promise<void> {
    for (const link of this.#links) await link.consumer.#endInput(link);
  }

  #wantsInput(): boolean {
    return !this.#isRetired && this.#subtasks.some((subtask) => subtask.wantsInput);
  }

  #retireProducers(): void {
    for (const producer of this.#producers) {
      if (producer.#isRetired || producer.#links.some(({ consumer }) => consumer.#wantsInput())) continue;
      producer.#isRetired = true;
      producer.#controller.abort(new Error('The job has all the records that it needs.'));
      producer.#retireProducers();
    }
  }

  #receive(link: Link, records: readonly unknown[], sender: number): Pending {
    const { exchange, input } = link;
    const count = this.#subtasks.length;
    try {
      link.inspector?.inspect(records);
      if (count === 1) return this.#process(0, records, input);
      if (exchange.kind === 'forward') return this.#process(sender, records, input);
      if (exchange.kind === 'rebalance') return this.#process(link.batchesSent++ % count, records, input);
      const parts = this.#subtasks.map((): unknown[] => []);
      for (const record of records) parts[subtaskOfKey(exchange.key(record as never), count)]!.push(record);
      let pending: Pending;
      parts.forEach((part, index) => {
        if (part.length > 0) pending = both(pending, this.#process(index, part, input));
      });
      return pending;
    } catch (error) {
      // Thrown at the next emit or wait instead, so that no promise in the caller's hands is dropped.
      this.fail(error);
      return undefined;
    }
  }

  #process(index: number, records: readonly unknown[], input: number): Pending {
    const subtask = this.#subtasks[index]!;
    if (!subtask.wantsInput || this.#isRetired) return undefined;
    return this.#call(subtask, () => subtask.operator.process(records as never[], input));
  }

  /** Makes a call after the subtask's earlier ones. A failure goes to the job, so the result never rejects. */
  #call(subtask: Subtask, call: () => Pending): Pending {
    const { job } = this;
    if (job.signal.aborted) return undefined;
    const pending = subtask.busy
      ? subtask.busy.then(() => (job.signal.aborted ? undefined : call()))
      : call();
    if (!pending) return undefined;
    const settled: Promise<void> = pending
      .catch((error: unknown) => this.fail(error))
      .then(() => {
        if (subtask.busy === settled) subtask.busy = undefined;
      });
    return (subtask.busy = settled);
  }

  async #endInput({ input, inspector }: Link): Promise<void> {
    const { job, node } = this;
    const isLast = --this.#openInputs === 0;
    if (!this.#isRetired) await job.attempt(node.name, () => inspector?.finish(node.name));
    for (const subtask of this.#isRetired ? [] : this.#subtasks) {
      await job.attempt(node.name, () => this.#call(subtask, () => subtask.operator.endInput?.(input)));
      if (isLast) await job.attempt(node.name, () => this.#call(subtask, () => subtask.operator.finish?.()));
    }
    if (isLast) await this.end();
  }
}
