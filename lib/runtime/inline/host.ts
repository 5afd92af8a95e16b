import type { Plan, PlanNode } from '../../plan/plan.js';
import type { OpenSource, SplitReader } from '../../plan/source.js';
import type { ExecuteOptions, JobExecutionResult } from '../job.js';
import { JobControl } from './job-control.js';
import { OpenSinks } from './open-sinks.js';
import { Stage, subtasksOf } from './stage.js';

/**
 * Runs a bounded plan on the calling thread. Sources, and the splits of each, are read one after another and
 * dealt to subtasks in turn, so records keep their order at any parallelism.
 */
export async function runInline(plan: Plan, options: ExecuteOptions): Promise<JobExecutionResult> {
  const job = new JobControl(options);
  const sinks = new OpenSinks(job);
  const sources = new Map<Stage, OpenSource<unknown>>();
  const unopened = new Set(plan.nodes);

  await job.cleanUp(plan.name, async () => {
    const stages = createStages(plan, job);
    // Sources open first, so that a missing file fails the job before any sink has been touched.
    for (const stage of stages) {
      job.signal.throwIfAborted();
      unopened.delete(stage.node);
      await openSource(stage, job, sources);
    }
    job.signal.throwIfAborted();
    for (const stage of stages)
      if (stage.node.work.kind === 'sink') await sinks.open(stage, stage.node.work.sink);
    for (const [stage, source] of sources) {
      await readSource(stage, source, job);
      sources.delete(stage);
      await job.cleanUp(stage.node.name, () => source.close?.());
      await stage.end();
    }
    await sinks.prepareAndCommit();
  });

  for (const [stage, source] of sources) await job.cleanUp(stage.node.name, () => source.close?.());
  for (const { work } of unopened) if (work.kind === 'source') work.source.discard?.();
  await sinks.close();
  job.ignoreCancellation();
  job.signal.throwIfAborted();
  const { runtimeMs, recordsRead, rejected } = job.progress();
  return { jobName: plan.name, runtimeMs, recordsRead, rejected };
}

function createStages(plan: Plan, job: JobControl): Stage[] {
  const stages = new Map<PlanNode, Stage>();
  for (const node of plan.nodes) {
    const stage = new Stage(node, job);
    if (node.work.kind === 'operator') {
      for (let index = 0; index < subtasksOf(node); index++) stage.addSubtask(node.work.createOperator);
    }
    node.inputs.forEach((edge, input) => stages.get(edge.from)!.feed(stage, input));
    stages.set(node, stage);
  }
  return [...stages.values()];
}

async function openSource(
  stage: Stage,
  job: JobControl,
  opened: Map<Stage, OpenSource<unknown>>,
): Promise<void> {
  const { name, work, parallelism, parameters } = stage.node;
  if (work.kind !== 'source') return;
  await job.cleanUp(name, async () => {
    opened.set(
      stage,
      await work.source.open({ parallelism, parameters, signal: stage.signal, counters: job.counters }),
    );
  });
}

async function readSource(stage: Stage, source: OpenSource<unknown>, job: JobControl): Promise<void> {
  await stage.guard(async () => {
    let splitsRead = 0;
    stage.signal.throwIfAborted();
    for await (const split of source.enumerateSplits()) {
      const reader = source.createReader(split);
      await stage.guard(() => readSplit(stage, splitsRead++ % stage.node.parallelism, reader, job));
      await stage.guard(() => reader.close());
      if (stage.signal.aborted) return;
    }
  });
  job.signal.throwIfAborted();
}

async function readSplit(
  stage: Stage,
  subtask: number,
  reader: SplitReader<unknown>,
  job: JobControl,
): Promise<void> {
  while (!stage.signal.aborted) {
    const records = await reader.read();
    job.counters.recordsRead += records?.length ?? 0;
    // An empty batch still gives the event loop its turn, which many empty files would otherwise starve.
    const pending = stage.emit(records ?? [], subtask);
    if (pending) await job.attempt(stage.node.name, () => pending);
    if (records === null) return;
    job.reportProgress('if due');
  }
}
