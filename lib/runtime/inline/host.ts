import { systemClock } from '../../plan/clock.js';
import type { Plan } from '../../plan/plan.js';
import type { JobExecutionResult, RunOptions } from '../job.js';
import { withRestarts } from '../restarts.js';
import { InlineJob } from './inline-job.js';

/** Runs a plan on the calling thread. */
export async function runInline(plan: Plan, options: RunOptions): Promise<JobExecutionResult> {
  const { checkpoints, restarts, clock = systemClock() } = plan.stream ?? {};
  // Most jobs take no checkpoints, and are spared the cost of loading the code for them.
  const recovery = checkpoints && (await (await import('./recovery.js')).Recovery.open(plan, checkpoints));
  const run = async (): Promise<JobExecutionResult> =>
    new InlineJob(plan, options, await recovery?.resume()).run();
  try {
    if (!restarts) return await run();
    const signals = [options.signal, options.cancel].filter((signal) => signal !== undefined);
    return await withRestarts(run, restarts, clock, AbortSignal.any(signals));
  } finally {
    recovery?.close();
  }
}
