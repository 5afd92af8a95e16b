// The settings of Flink's that a job is submitted with.

import { createHash } from 'node:crypto';
import type { CheckpointSettings, Plan, RestartRules } from '../../lib/plan/plan.js';

export type Settings = Readonly<Record<string, string | number | boolean>>;

/** The job parameter by which two jobs with one checkpoint directory are found. */
export const DIRECTORY_PARAMETER: string = 'headwater.directory';

const LEAST_INTERVAL_MS = 10;
const MOST = 2 ** 31 - 1;

/** A batch job that has lost a process runs again. Files and tables are all or nothing; other sinks get their records again. */
const OF_BATCH_JOBS: RestartRules = {
  attempts: 3,
  delayMs: 1000,
  multiplier: 1,
  longestDelayMs: 1000,
  resetAfterMs: Infinity,
};

/** What the bridge relies on. */
const FIXED: Settings = {
  'execution.runtime-mode': 'STREAMING',
  'pipeline.operator-chaining.enabled': true,
  'execution.checkpointing.mode': 'EXACTLY_ONCE',
  'execution.checkpointing.unaligned.enabled': false,
  'execution.checkpointing.max-concurrent-checkpoints': 1,
  'execution.checkpointing.checkpoints-after-tasks-finish.enabled': false,
  'execution.checkpointing.externalized-checkpoint-retention': 'RETAIN_ON_CANCELLATION',
  // The leader matches state to operators, and refuses to drop any.
  'execution.state-recovery.ignore-unclaimed-state': true,
};

/** Those that a user cannot set. */
export const RESERVED: readonly string[] = [
  ...Object.keys(FIXED),
  'execution.checkpointing.interval',
  'execution.checkpointing.dir',
  'execution.checkpointing.savepoint-dir',
  'execution.state-recovery.path',
  'pipeline.global-job-parameters',
];

function duration(milliseconds: number): string {
  return `${Math.min(Math.round(milliseconds), MOST)} ms`;
}

export function digestOf(directory: string): string {
  return createHash('sha256').update(directory).digest('hex').slice(0, 16);
}

function ofRestarts({ attempts, delayMs, multiplier, longestDelayMs, resetAfterMs }: RestartRules): Settings {
  const type = multiplier === 1 ? 'fixed-delay' : 'exponential-delay';
  const own =
    multiplier === 1
      ? { attempts: Math.min(attempts, MOST), delay: duration(delayMs) }
      : {
          'attempts-before-reset-backoff': Math.min(attempts, MOST),
          'initial-backoff': duration(delayMs),
          'max-backoff': duration(longestDelayMs),
          'backoff-multiplier': multiplier,
          'reset-backoff-threshold': duration(Math.max(resetAfterMs, 1)),
        };
  if (attempts === 0) return { 'restart-strategy.type': 'none' };
  return {
    'restart-strategy.type': type,
    ...Object.fromEntries(
      Object.entries(own).map(([key, value]) => [`restart-strategy.${type}.${key}`, value]),
    ),
  };
}

function ofCheckpoints({ intervalMs }: CheckpointSettings, directory: string): Settings {
  const interval = duration(Math.max(intervalMs, LEAST_INTERVAL_MS));
  return {
    'execution.checkpointing.interval': interval,
    'execution.checkpointing.min-pause': interval,
    'execution.checkpointing.storage': 'filesystem',
    'pipeline.global-job-parameters': `${DIRECTORY_PARAMETER}:${digestOf(directory)}`,
  };
}

export function settingsOf({ stream }: Plan, directory: string | undefined, own: Settings): Settings {
  const restarts = stream ? stream.restarts : OF_BATCH_JOBS;
  return {
    ...FIXED,
    // A parcel is a batch already.
    'execution.buffer-timeout.interval': '0 ms',
    ...(restarts && ofRestarts(restarts)),
    ...(stream?.checkpoints && ofCheckpoints(stream.checkpoints, directory!)),
    ...own,
  };
}
