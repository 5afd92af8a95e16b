import { both } from '../../plan/operator.js';
import type { OpenSource, SplitReader } from '../../plan/source.js';
import type { JobControl } from './job-control.js';
import type { Stage } from './stage.js';

/** A source that has been opened, and the stage that it feeds. */
export interface RunningSource {
  readonly stage: Stage;
  readonly source: OpenSource<unknown>;
  readonly job: JobControl;
}

/** Sends one split through a subtask, and closes its reader. A failure goes to the job. */
export async function readSplit(
  running: RunningSource,
  split: unknown,
  subtask: number,
  id?: string,
): Promise<void> {
  const { stage, source } = running;
  let reader: SplitReader<unknown> | undefined;
  try {
    reader = source.createReader(split);
    await readToEnd(running, reader, subtask, id);
    if (!stage.signal.aborted) source.splitEnded?.(split, reader.position());
  } catch (error) {
    stage.fail(error);
  }
  await stage.guard(() => reader?.close());
}

async function readToEnd(
  { stage, job }: RunningSource,
  reader: SplitReader<unknown>,
  subtask: number,
  split: string | undefined,
): Promise<void> {
  while (!stage.signal.aborted) {
    const records = await reader.read();
    job.counters.recordsRead += records?.length ?? 0;
    // An empty batch still gives the event loop its turn, which many empty files would otherwise starve.
    let pending = stage.emit(records ?? [], subtask, { timestamps: reader.timestamps?.(), split });
    const event = reader.event?.();
    if (event) pending = both(pending, stage.emitEvent(event, subtask));
    if (pending) await job.attempt(stage.node.name, () => pending);
    if (records === null) return;
    job.reportProgress('if due');
  }
}
