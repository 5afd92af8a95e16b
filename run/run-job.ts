import type { FlinkJob, FlinkOptions } from '../flink/submit/options.js';
import {
  A_BOOLEAN,
  A_FUNCTION,
  check,
  checkOptions,
  invalidOption,
  oneOf,
  type Rules,
  SOME_TEXT,
  STRINGS,
} from '../lib/options.js';
import { A_PARALLELISM } from '../lib/plan/transformation.js';
import { EXECUTE_RULES, type ExecuteOptions, type JobExecutionResult } from '../lib/runtime/job.js';

/** Options of `runJob`. */
export interface RunJobOptions<Row = unknown> extends ExecuteOptions, FlinkOptions {
  /** The number of threads, and of subtasks where the job sets none. Default: all cores, 1 inline, or the default of a Flink cluster. */
  readonly parallelism?: number | undefined;
  /** What the job's function gets as `args`. */
  readonly args?: readonly string[] | undefined;
  /** Where the job runs: on worker threads, which is the default, or on the calling thread, as `execute` does. Leave it out with `flink`. */
  readonly host?: 'threads' | 'inline' | undefined;
  /** A directory for the checkpoints of a stream job, in place of its own. A job that has none takes one every second. On Flink it can be any address that the cluster knows. */
  readonly checkpoints?: string | URL | undefined;
  /** The name of the job. Default: that of the module's file. */
  readonly name?: string | undefined;
  /** Takes the records that the job returns as they come, so that they are not gathered in `rows`. The job waits for a promise. */
  readonly onRows?: ((rows: readonly Row[]) => unknown) | undefined;
}

/** What `runJob` resolves with. */
export interface RunJobResult<Row = unknown> extends JobExecutionResult {
  /** The records of the data set or stream that the job's function returned, unless `onRows` took them. */
  readonly rows?: Row[];
  /** Present if it ran on Flink. */
  readonly flinkJob?: FlinkJob;
}

const A_PLACE = {
  expected: 'a path or a URL',
  test: (value: unknown): boolean => SOME_TEXT.test(value) || value instanceof URL,
};

const FLINK_RULES: Rules<FlinkOptions> = {
  flink: { ...A_PLACE, expected: "the address of Flink's web UI" },
  detach: A_BOOLEAN,
  savepoint: SOME_TEXT,
  flinkSettings: {
    expected: 'an object of strings, numbers and booleans',
    test: (value) =>
      typeof value === 'object' &&
      value !== null &&
      Object.values(value).every((setting) => ['string', 'number', 'boolean'].includes(typeof setting)),
  },
  onSubmit: A_FUNCTION,
};

function checkHost<Row>(options: RunJobOptions<Row>): void {
  if (options.flink !== undefined && options.host !== undefined)
    throw invalidOption('A job runs either on Flink or on a host here. Leave out "flink" or "host".');
  const stray = (['detach', 'savepoint', 'flinkSettings'] as const).find((key) => options[key]);
  if (options.flink === undefined && stray)
    throw invalidOption(`The option "${stray}" is for a job on Flink. Set "flink" too.`);
}

const RULES: Rules<RunJobOptions> = {
  ...EXECUTE_RULES,
  ...FLINK_RULES,
  parallelism: A_PARALLELISM,
  args: STRINGS,
  host: oneOf('threads', 'inline'),
  checkpoints: A_PLACE,
  name: SOME_TEXT,
  onRows: A_FUNCTION,
};

/**
 * Runs a job module, on all cores unless told otherwise. Each thread, or each process on a Flink cluster, imports the module and runs its share.
 *
 * @example
 * ```ts
 * const { rows } = await runJob(new URL('./fares.js', import.meta.url), { args: ['trips.csv'] });
 * ```
 */
export async function runJob<Row = unknown>(
  module: string | URL,
  options: RunJobOptions<Row> = {},
): Promise<RunJobResult<Row>> {
  check('The job module', module, A_PLACE);
  checkOptions('runJob', options, RULES, { threads: 'parallelism', argv: 'args' });
  checkHost(options);
  // Most programs run no job module, and are spared the cost of loading the code for one.
  const { launch } = await import('./launch.js');
  return launch(module, options);
}
