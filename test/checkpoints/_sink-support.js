// It does not import ava, because the processes that the tests kill use it too.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { basename, join, relative } from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';
import { gunzipSync } from 'node:zlib';
import { StreamExecutionEnvironment } from 'headwater';
import { ManualClock } from 'headwater/testing';

export const INTERVAL = 1000;

/** A source that gives what is pushed to `log`, and resumes at its stored place in it. */
function logSource(log, job) {
  return {
    isBounded: false,
    isParallel: false,
    open({ restoredState, signal }) {
      let isListed = restoredState === true;
      return {
        *enumerateSplits() {
          if (isListed) return;
          isListed = true;
          yield ['log'];
        },
        snapshotState: () => isListed,
        createReader(_split, at = 0) {
          isListed = true;
          return {
            async read() {
              job.taken = at;
              while (at >= log.length && !job.isEnded && !signal.aborted) await pause(1);
              if (at >= log.length) return null;
              const records = log.slice(at);
              at = log.length;
              return records;
            },
            position: () => at,
            close: async () => {},
          };
        },
      };
    },
  };
}

/** Starts a job over `log`, on a manual clock. It takes checkpoints if `state` names a directory. */
export function startJob({ log = [], state, clock = new ManualClock(), configure }, declare) {
  const env = StreamExecutionEnvironment.getExecutionEnvironment();
  const controller = new AbortController();
  const job = { clock, log, taken: -1, isEnded: false };
  env.setClock(clock);
  env.setBufferTimeout(0);
  if (state) env.enableCheckpointing(INTERVAL, { directory: state });
  configure?.(env);
  declare(env.addSource(logSource(log, job)));
  job.done = env.execute('test', { signal: controller.signal });
  let isOver = false;
  const outcome = job.done.catch((error) => error).finally(() => (isOver = true));

  /** Waits for a condition, and fails with the job. */
  job.until = async (condition) => {
    while (!isOver && !condition()) await pause(1);
    if (isOver) await job.done;
  };
  /** Waits until the sinks have taken these records and all before them. */
  job.push = (...records) => {
    log.push(...records);
    return job.until(() => job.taken === log.length);
  };
  job.checkpoint = () => clock.advance(INTERVAL);
  job.end = () => {
    job.isEnded = true;
    return job.done;
  };
  job.stop = () => {
    controller.abort(new Error('stopped by the test'));
    return outcome;
  };
  return job;
}

/** The paths of the files in a directory and below it, relative to it and sorted. */
export function filesIn(directory) {
  if (!existsSync(directory)) return [];
  return readdirSync(directory, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => relative(directory, join(entry.parentPath, entry.name)))
    .sort();
}

export const partsIn = (directory) => filesIn(directory).filter((path) => basename(path).startsWith('part-'));
export const hiddenIn = (directory) => filesIn(directory).filter((path) => basename(path).startsWith('.'));

export function textOf(path) {
  return String(path.endsWith('.gz') ? gunzipSync(readFileSync(path)) : readFileSync(path));
}

export const textsIn = (directory) => partsIn(directory).map((path) => textOf(join(directory, path)));
export const linesOf = (text) => text.split('\n').slice(0, -1);

/** The warnings of this process from now until the test ends. For serial tests. */
export function catchWarnings(t) {
  const { emitWarning } = process;
  const warnings = [];
  process.emitWarning = (warning) => warnings.push(warning);
  t.teardown(() => (process.emitWarning = emitWarning));
  return warnings;
}
