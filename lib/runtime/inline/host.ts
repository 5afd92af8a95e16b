import type { Plan, PlanNode } from '../../plan/plan.js';
import type { Source } from '../../plan/source.js';
import type { ExecuteOptions, JobExecutionResult } from '../job.js';
import { JobControl } from './job-control.js';
import { subtasksOf } from './link.js';
import { OpenSinks } from './open-sinks.js';
import { readSplit, type RunningSource } from './read-split.js';
import { Stage } from './stage.js';
import { StreamDriver } from './stream-driver.js';

/** How often a stream job reports what would otherwise wait for records, or for its end. */
const HEARTBEAT_MS = 1000;

/** Runs a plan on the calling thread. */
export function runInline(plan: Plan, options: ExecuteOptions): Promise<JobExecutionResult> {
  return new InlineJob(plan, new JobControl(options, plan.stream)).run();
}

class InlineJob {
  readonly #stages = new Map<PlanNode, Stage>();
  readonly #unopened: Set<PlanNode>;
  readonly #sources = new Map<RunningSource, Source<unknown>>();
  readonly #sinks: OpenSinks;

  constructor(
    private readonly plan: Plan,
    private readonly job: JobControl,
  ) {
    this.#unopened = new Set(plan.nodes);
    this.#sinks = new OpenSinks(job, () =>
      [...this.#sources.keys()].flatMap(({ source }) => source.listFiles?.() ?? []),
    );
  }

  async run(): Promise<JobExecutionResult> {
    const { job, plan } = this;
    // It also keeps the process alive while a source waits for something that does not, such as an abort.
    const heartbeat = plan.stream && setInterval(() => this.#beat(), HEARTBEAT_MS);
    await job.cleanUp(plan.name, async () => {
      await this.#open();
      await (plan.stream ? this.#readTogether() : this.#readInTurn());
      await this.#sinks.prepareAndCommit();
    });
    clearInterval(heartbeat);

    for (const running of this.#sources.keys()) await this.#closeSource(running);
    for (const { work } of this.#unopened) if (work.kind === 'source') work.source.discard?.();
    for (const stage of this.#stages.values()) await stage.close();
    await this.#sinks.close();
    job.ignoreCancellation();
    job.signal.throwIfAborted();
    const { runtimeMs, recordsRead, rejected, lateRecords } = job.progress();
    return { jobName: plan.name, runtimeMs, recordsRead, rejected, ...(plan.stream && { lateRecords }) };
  }

  async #open(): Promise<void> {
    const { job } = this;
    for (const node of this.plan.nodes) await this.#addStage(node);
    // Sources open first, so that a missing file fails the job before any sink has been touched.
    for (const stage of this.#stages.values()) {
      job.signal.throwIfAborted();
      this.#unopened.delete(stage.node);
      if (stage.node.work.kind === 'source') await this.#openSource(stage, stage.node.work.source);
    }
    for (const stage of this.#stages.values()) await stage.open();
    job.signal.throwIfAborted();
    for (const [{ work }, stage] of this.#stages)
      if (work.kind === 'sink') await this.#sinks.open(stage, work.sink);
    await this.#sinks.start();
  }

  #addStage(node: PlanNode): Promise<void> {
    const stage = new Stage(node, this.job);
    this.#stages.set(node, stage);
    node.inputs.forEach((edge, input) => this.#stages.get(edge.from)!.feed(stage, input));
    return stage.guard(() => {
      if (node.work.kind !== 'operator') return;
      for (let index = 0; index < subtasksOf(node); index++) stage.addSubtask(node.work.createOperator);
    });
  }

  #openSource(stage: Stage, declared: Source<unknown>): Promise<void> {
    const { job } = this;
    const { name, parallelism, parameters } = stage.node;
    const { clock, counters } = job;
    return job.cleanUp(name, async () => {
      const source = await declared.open({
        name,
        parallelism,
        parameters,
        signal: stage.signal,
        clock,
        counters,
      });
      this.#sources.set({ stage, source, job }, declared);
    });
  }

  /** Sources, and the splits of each, are dealt to subtasks one after another, so records keep their order. */
  async #readInTurn(): Promise<void> {
    for (const running of this.#sources.keys()) {
      const { stage, source } = running;
      await stage.guard(async () => {
        let splitsRead = 0;
        stage.signal.throwIfAborted();
        for await (const splits of source.enumerateSplits()) {
          for (const split of splits) {
            await readSplit(running, split, splitsRead++ % stage.node.parallelism);
            if (stage.signal.aborted) return;
          }
        }
      });
      await this.#endSource(running);
    }
  }

  /** Any source of a stream may be endless, so none waits for another. */
  async #readTogether(): Promise<void> {
    const drivers = new Map(
      [...this.#sources].map(([running, declared]) => [running, new StreamDriver(running, declared)]),
    );
    for (const driver of drivers.values()) await driver.announce();
    await Promise.all(
      [...drivers].map(async ([running, driver]) => {
        await driver.run();
        await this.job.cleanUp(running.stage.node.name, () => this.#endSource(running));
      }),
    );
    this.job.signal.throwIfAborted();
  }

  async #endSource(running: RunningSource): Promise<void> {
    this.job.signal.throwIfAborted();
    await this.#closeSource(running);
    await running.stage.end();
  }

  #closeSource(running: RunningSource): Promise<void> {
    this.#sources.delete(running);
    return this.job.cleanUp(running.stage.node.name, () => running.source.close?.());
  }

  #beat(): void {
    const { job } = this;
    if (job.signal.aborted) return;
    for (const { stage, source } of this.#sources.keys()) void stage.guard(() => source.warnSoFar?.());
    void job.cleanUp('onProgress', () => job.reportProgress('if due'));
  }
}
