import { setImmediate as nextTurn } from 'node:timers/promises';
import { checkpointedEnv, INTERVAL } from './_jobs.js';

export const CRASH = new Error('the sink broke');

/** Gives whole numbers below a bound, the same ones for the same seed. */
export function randomBelow(seed) {
  let state = seed * 7919 + 1;
  return (bound) => (state = (state * 48271) % 2147483647) % bound;
}

/** A job that is run again and again on one directory, with a two-phase sink that keeps the order of arrival. */
export class Resumed {
  #commits = new Map();
  warnings = [];
  onWarning = (warning) => void this.warnings.push(warning);

  constructor(directory) {
    this.directory = directory;
  }

  get records() {
    return [...this.#commits.values()].flat();
  }

  get codes() {
    return this.warnings.map(({ code }) => code);
  }

  /** After each batch, `act(records so far in this run)` may say 'checkpoint', 'stop' or 'crash'. */
  run(read, act = () => {}, options = {}) {
    const { env, clock } = checkpointedEnv(this.directory, options);
    const controller = new AbortController();
    const held = [];
    let seen = 0;
    const write = async (records) => {
      for (const record of records) held.push(record);
      const action = act((seen += records.length));
      if (action === 'crash') throw CRASH;
      if (action === 'stop') controller.abort();
      if (action === 'checkpoint') clock.advance(INTERVAL).catch(() => {});
      await nextTurn();
    };
    read(env).addSink({
      createWriter: () => ({ write, prepare: () => held.splice(0), abort: () => void held.splice(0) }),
      commit: (parts, { checkpointId }) => void this.#commits.set(checkpointId, parts.flat()),
    });
    const done = env.execute('test', { signal: controller.signal });
    return Object.assign(done, { clock, stop: () => (controller.abort(), done) });
  }

  stopAfter(count, read, options) {
    return this.run(read, (seen) => seen >= count && 'stop', options);
  }

  /** Stops and crashes the job at seeded points until it ends. Gives the number of runs. */
  async runToEnd(seed, read, { mostParallelism = 1, calm = 2 } = {}) {
    const random = randomBelow(seed);
    for (let runs = 1; ; runs++) {
      const act = () => ['stop', 'crash', 'checkpoint', 'checkpoint'][random(4 + calm)];
      const parallelism = 1 + random(mostParallelism);
      const { stopped } = await this.run((env) => read(env, random), act, { parallelism }).catch((error) => {
        if (error.cause !== CRASH) throw error;
        return { stopped: true };
      });
      if (!stopped) return runs;
    }
  }
}

/** The process's warnings during a serial test. */
export function processWarnings(t) {
  const warnings = [];
  const { emitWarning } = process;
  process.emitWarning = (warning) => void warnings.push(warning);
  t.teardown(() => (process.emitWarning = emitWarning));
  return warnings;
}

/** As `deepEqual`, with a short report for long lists. */
export function sameRecords(t, actual, expected) {
  const at = expected.findIndex((record, index) => JSON.stringify(record) !== JSON.stringify(actual[index]));
  t.deepEqual(
    { at, record: actual[at], length: actual.length },
    { at: -1, record: expected[at], length: expected.length },
  );
}
