import type { Sink, SinkWriter } from '../../plan/sink.js';
import type { JobControl } from './job-control.js';
import type { Stage } from './stage.js';

interface OpenSink {
  readonly name: string;
  readonly sink: Sink<never, unknown>;
  readonly writers: SinkWriter<never, unknown>[];
  isCommitted: boolean;
}

/** Takes the sinks of one job through their steps together, so that none commits unless all can. */
export class OpenSinks {
  readonly #sinks: OpenSink[] = [];

  constructor(
    private readonly job: JobControl,
    private readonly inputFiles: () => string[],
  ) {}

  async open(stage: Stage, sink: Sink<never, unknown>): Promise<void> {
    const { job, inputFiles } = this;
    const { name, parallelism } = stage.node;
    const writers: SinkWriter<never, unknown>[] = [];
    this.#sinks.push({ name, sink, writers, isCommitted: false });
    for (let subtaskIndex = 0; subtaskIndex < parallelism; subtaskIndex++) {
      // Waited for even after an abort, because a writer that came later would never be closed.
      await job.cleanUp(name, async () => {
        const writer = await sink.createWriter({
          name,
          subtaskIndex,
          parallelism,
          signal: job.signal,
          inputFiles,
          stopInput: () => stage.stopInput(subtaskIndex),
        });
        writers.push(writer);
        stage.addSubtask(() => ({
          process(records) {
            const written = writer.write(records);
            return written === undefined ? undefined : Promise.resolve(written);
          },
        }));
      });
      job.signal.throwIfAborted();
    }
  }

  async start(): Promise<void> {
    for (const { name, sink } of this.#sinks) {
      await this.job.cleanUp(name, () => sink.start?.());
      this.job.signal.throwIfAborted();
    }
  }

  async prepareAndCommit(): Promise<void> {
    const { job } = this;
    const prepared = new Map<OpenSink, unknown[]>();
    for (const open of this.#sinks) {
      const parts: unknown[] = [];
      for (const writer of open.writers) parts.push(await job.attempt(open.name, () => writer.prepare?.()));
      prepared.set(open, parts);
    }
    job.reportProgress('now');
    job.signal.throwIfAborted();
    // A commit that was cut short would leave some sinks published and others not.
    job.ignoreCancellation();
    for (const [open, parts] of prepared) {
      await job.attempt(open.name, () => open.sink.commit?.(parts));
      open.isCommitted = true;
    }
  }

  async close(): Promise<void> {
    for (const { name, writers, isCommitted } of this.#sinks) {
      for (const writer of writers) {
        if (!isCommitted) await this.job.cleanUp(name, () => writer.abort?.());
        await this.job.cleanUp(name, () => writer.close?.());
      }
    }
  }
}
