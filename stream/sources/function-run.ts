import { HeadwaterError } from '../../lib/errors.js';
import { hasMethod } from '../../lib/options.js';
import type { SourceOpenContext, SplitReader } from '../../lib/plan/source.js';
import { Mailbox, type Parcel } from './mailbox.js';
import type { SourceFunction } from './source-function.js';

/** How long a cancelled `run` is given to end before the source is closed. */
const GRACE_MS = 1000;

/** What the owner of a run is told. */
export interface RunListener {
  /** The job has ended before the run has. */
  onAbort(): void;
  /** Records have gone to the job. */
  onRecords(): void;
  /** A checkpoint has begun, and will cover exactly what has been emitted up to this moment; or it is over. */
  onFlow(isFlowing: boolean): void;
}

/** Runs a source function, and reads what it emits. */
export function runningReader<T>(
  source: SourceFunction<T>,
  { name, signal }: SourceOpenContext,
  listener: RunListener,
): SplitReader<T, null> {
  signal.throwIfAborted();
  const mailbox = new Mailbox<T>(name, signal);
  let parcel: Parcel<T> | undefined;
  const onAbort = (): void => listener.onAbort();

  async function run(): Promise<void> {
    try {
      const result: unknown = await source.run(mailbox.context);
      if (hasMethod(result, 'next')) {
        throw new HeadwaterError(
          'INVALID_JOB',
          `The run method of "${name}" is a generator, whose records nobody takes. Emit each with await ctx.collect(record), or give the generator to fromCollection.`,
        );
      }
      signal.removeEventListener('abort', onAbort);
      mailbox.end({});
    } catch (error) {
      mailbox.end({ error });
    }
  }

  signal.addEventListener('abort', onAbort);
  const running = run();
  return {
    async read() {
      parcel = await mailbox.take();
      if (parcel?.records.length) listener.onRecords();
      return parcel?.records ?? null;
    },
    info: () => ({ timestamps: parcel?.timestamps }),
    events: () => (parcel?.event ? [parcel.event] : []),
    position: () => null,
    holdsRecords: () => mailbox.holdsUpCheckpoint,
    onFlow(isFlowing) {
      if (signal.aborted) return;
      if (isFlowing) mailbox.liftBarrier();
      else mailbox.setBarrier();
      listener.onFlow(isFlowing);
    },
    async close() {
      let timer: NodeJS.Timeout | undefined;
      await Promise.race([running, new Promise((resolve) => (timer = setTimeout(resolve, GRACE_MS)))]);
      clearTimeout(timer);
    },
  };
}
