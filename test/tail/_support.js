import { readFileSync, rmSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { TextInputFormat } from 'headwater';
import { streamEnv, until } from '../stream/_support.js';
import { folder } from '../support/files.js';

/** A tail job that can be stopped, crashed and started again. Its sink commits in two phases. */
export class Tail {
  /** What is committed, and then what this run has written beyond that. */
  seen = [];
  committed = [];
  warnings = [];
  #lastCommit = 0;
  #run;

  constructor(
    path,
    state,
    {
      format = (options) => new TextInputFormat(options),
      clock,
      shape = (stream) => stream,
      checkpointMs = 3_600_000,
      ...options
    } = {},
  ) {
    Object.assign(this, { path, state, format, clock, shape, checkpointMs });
    this.options = { interval: 10, gracePeriod: 20, recordTimeout: 20, ...options };
  }

  get codes() {
    return this.warnings.map(({ code }) => code);
  }

  /** Resolves when the first checkpoint is stored. */
  async start() {
    const env = streamEnv().enableCheckpointing(this.checkpointMs, { directory: this.state });
    if (this.clock) env.setClock(this.clock);
    const run = (this.#run = { controller: new AbortController() });
    const format = this.format({ onWarning: (warning) => this.warnings.push(warning) });
    this.shape(env.tail(format, this.path, this.options)).addSink(this.#sink(run));
    this.done = env.execute('tail', { signal: run.controller.signal });
    run.ended = this.done.catch((error) => error);
    await this.until(() => run.hasStarted);
    return this;
  }

  async until(condition) {
    let isOver = false;
    await Promise.race([until(() => isOver || condition()), this.done]).finally(() => (isOver = true));
  }

  async sees(count) {
    await this.until(() => this.seen.length >= count);
    return this.seen;
  }

  async stop() {
    this.#run.controller.abort();
    await this.done;
  }

  /** Ends the run without a last checkpoint. */
  async crash() {
    this.#run.isDoomed = true;
    await this.end();
  }

  async end() {
    this.#run?.controller.abort();
    await this.#run?.ended;
  }

  #sink(run) {
    return {
      createWriter: () => {
        let open = [];
        this.seen = [...this.committed];
        return {
          write: (records) => {
            for (const record of records) {
              open.push(record);
              this.seen.push(record);
            }
          },
          prepare() {
            if (run.isDoomed) throw new Error('crash');
            const prepared = open;
            open = [];
            return prepared;
          },
        };
      },
      commit: (prepared, { checkpointId }) => {
        if (checkpointId <= this.#lastCommit) return;
        this.#lastCommit = checkpointId;
        this.committed = this.committed.concat(...prepared);
        run.hasStarted = true;
      },
    };
  }
}

/** A folder with the given files, and a tail of `pattern` in it that has not been started. */
export function scene(t, files, pattern, options) {
  const directory = folder(t, files);
  const tail = new Tail(join(directory, pattern), folder(t), options);
  t.teardown(() => tail.end());
  return { tail, at: (name) => join(directory, name) };
}

/** As gzip does, it keeps the modification time. */
export function compress(path, target = `${path}.gz`) {
  const { atimeMs, mtimeMs } = statSync(path);
  writeFileSync(target, gzipSync(readFileSync(path)));
  utimesSync(target, atimeMs / 1000, mtimeMs / 1000);
  rmSync(path);
}

export function lines(prefix, count, first = 0) {
  return Array.from({ length: count }, (_, index) => `${prefix} ${first + index}`);
}

export function text(records) {
  return records.map((record) => `${record}\n`).join('');
}
