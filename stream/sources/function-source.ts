import { HeadwaterError } from '../../lib/errors.js';
import { orAbort } from '../../lib/interruptible.js';
import { hasMethod } from '../../lib/options.js';
import type { Source, SourceOpenContext, SplitReader } from '../../lib/plan/source.js';
import { functionFor } from '../functions/rich-function.js';
import { Mailbox, type Parcel } from './mailbox.js';
import type { RichSourceFunction, SourceFunction } from './source-function.js';

/** How long a cancelled `run` is given to end before the source is closed. */
const GRACE_MS = 1000;

type AnySourceFunction<T> = SourceFunction<T> &
  Pick<RichSourceFunction<T>, 'open' | 'close'> & { readonly isParallel?: boolean };

/** Each subtask's run of the function is one split. */
export function functionSource<T>(original: AnySourceFunction<T>): Source<T, number, null> {
  return {
    isBounded: false,
    isParallel: original.isParallel === true,
    async open(context) {
      const { name, parallelism, parameters, signal } = context;
      const opened: AnySourceFunction<T>[] = [];
      try {
        for (let subtaskIndex = 0; subtaskIndex < parallelism; subtaskIndex++) {
          const own = functionFor(original, { name, subtaskIndex, parallelism });
          opened.push(own);
          await orAbort(own.open?.(parameters), signal);
        }
      } catch (error) {
        await closeAll(opened).catch(() => {});
        throw error;
      }
      return {
        enumerateSplits: () => [[...opened.keys()]],
        createReader: (subtaskIndex) => runningReader(opened[subtaskIndex]!, context),
        close: () => closeAll(opened),
      };
    },
  };
}

async function closeAll(functions: readonly AnySourceFunction<unknown>[]): Promise<void> {
  const outcomes = await Promise.allSettled(functions.map(async (own) => own.close?.()));
  for (const outcome of outcomes) if (outcome.status === 'rejected') throw outcome.reason;
}

function runningReader<T>(
  source: SourceFunction<T>,
  { name, signal }: SourceOpenContext,
): SplitReader<T, null> {
  signal.throwIfAborted();
  const mailbox = new Mailbox<T>(name, signal);
  let parcel: Parcel<T> | undefined;

  function cancel(): void {
    // The job has ended already, and its reason is the one to report.
    new Promise((resolve) => resolve(source.cancel())).catch(() => {});
  }

  async function run(): Promise<void> {
    try {
      const result: unknown = await source.run(mailbox.context);
      if (hasMethod(result, 'next')) {
        throw new HeadwaterError(
          'INVALID_JOB',
          `The run method of "${name}" is a generator, whose records nobody takes. Emit each with await ctx.collect(record), or give the generator to fromCollection.`,
        );
      }
      signal.removeEventListener('abort', cancel);
      mailbox.end({});
    } catch (error) {
      mailbox.end({ error });
    }
  }

  signal.addEventListener('abort', cancel);
  const running = run();
  return {
    read: async () => (parcel = await mailbox.take())?.records ?? null,
    info: () => ({ timestamps: parcel?.timestamps }),
    events: () => (parcel?.event ? [parcel.event] : []),
    position: () => null,
    async close() {
      let timer: NodeJS.Timeout | undefined;
      await Promise.race([running, new Promise((resolve) => (timer = setTimeout(resolve, GRACE_MS)))]);
      clearTimeout(timer);
    },
  };
}
