import { StreamExecutionEnvironment } from 'headwater';
import { ManualClock } from 'headwater/testing';

export const INTERVAL = 1000;

/** A two-phase sink that stands for a store outside the job. Repeating a commit does no harm. */
export class Ledger {
  #byCheckpoint = new Map();

  get records() {
    return [...this.#byCheckpoint.values()].flat();
  }

  createWriter() {
    const held = [];
    return { write: (records) => void held.push(...records), prepare: () => held.splice(0) };
  }

  commit(prepared, { checkpointId }) {
    this.#byCheckpoint.set(checkpointId, prepared.flat());
  }
}

/**
 * Gives `chunks` one at a time from its stored position. `before(index)` is awaited ahead of each chunk, and
 * ahead of the end.
 */
export function chunkSource(chunks, before = () => {}) {
  return {
    isBounded: true,
    isParallel: false,
    open: ({ restoredState }) => {
      let isListed = restoredState ?? false;
      return {
        *enumerateSplits() {
          if (isListed) return;
          isListed = true;
          yield ['all'];
        },
        snapshotState: () => isListed,
        createReader: (_split, next = 0) => ({
          async read() {
            await before(next);
            return next < chunks.length ? chunks[next++] : null;
          },
          position: () => next,
          async close() {},
        }),
      };
    },
  };
}

export function checkpointedEnv(directory, { parallelism = 1, now = 0, ...options } = {}) {
  const clock = new ManualClock(now);
  const env = StreamExecutionEnvironment.createLocalEnvironment(parallelism).setClock(clock);
  return { env: env.enableCheckpointing(INTERVAL, { directory, ...options }), clock };
}

export const never = () => new Promise(() => {});

/**
 * Runs a job over the chunks from where it last was, and stops it cleanly ahead of the chunk `stopAt`.
 * `build(source, env)` returns the stream that goes to the ledger.
 */
export function runUntil(stopAt, { directory, chunks, build, ledger = new Ledger(), ...options }) {
  const { env } = checkpointedEnv(directory, options);
  const controller = new AbortController();
  const source = chunkSource(chunks, (index) =>
    index === stopAt ? (controller.abort(), never()) : undefined,
  );
  build(env.addSource(source), env).addSink(ledger);
  return env.execute('test', { signal: controller.signal });
}
