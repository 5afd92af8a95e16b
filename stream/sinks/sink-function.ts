import { Configuration } from '../../lib/configuration.js';
import { orAbort } from '../../lib/interruptible.js';
import { check, hasMethod, withMethods } from '../../lib/options.js';
import { isLastHere } from '../../lib/plan/sharing.js';
import type { CommitPoint, Sink } from '../../lib/plan/sink.js';
import { functionSink, functionWriter } from '../../lib/sinks/function-sink.js';
import { userSink } from '../../lib/sinks/user-sink.js';
import { identityOf } from '../../lib/sources/identity.js';
import type { CheckpointedFunction } from '../checkpoints/checkpointed-function.js';
import { FunctionState, isCheckpointedFunction } from '../checkpoints/function-state.js';
import type { StoredLists } from '../checkpoints/operator-lists.js';
import { functionFor, RichFunction, SubtaskFunction } from '../functions/rich-function.js';

/** A sink that takes records one by one. Extend it, or pass `addSink` any object with an `invoke` method. */
export abstract class SinkFunction<T> {
  /** Takes a record. The job waits if it returns a promise. */
  abstract invoke(record: T): unknown;

  /** Writes out what is held back, when the input has ended or a checkpointed job stops. Not called if the job fails. */
  finish?(): void | Promise<void>;
}

/** A `SinkFunction` with `open`, `close` and a runtime context. Each of several subtasks runs a copy. */
export abstract class RichSinkFunction<T> extends RichFunction implements SinkFunction<T> {
  /** Takes a record. The job waits if it returns a promise. */
  abstract invoke(record: T): unknown;

  /** Writes out what is held back, when the input has ended or a checkpointed job stops. Not called if the job fails. */
  finish?(): void | Promise<void>;
}

type AnySinkFunction<T> = SinkFunction<T> &
  Partial<CheckpointedFunction> &
  Pick<RichFunction, 'open' | 'close'>;

const A_SINK = withMethods(
  'a function, a SinkFunction with invoke, or a Sink with createWriter',
  'createWriter',
);

/** @internal */
export function toSink<T>(
  given: Sink<T, unknown> | SinkFunction<T> | ((record: T) => unknown),
): Sink<T, unknown> {
  if (typeof given === 'function') return functionSink(given);
  if (hasMethod(given, 'invoke')) return invokingSink(given as SinkFunction<T>);
  check('The argument of addSink', given, A_SINK);
  return userSink(given as Sink<T, unknown>);
}

/** What a checkpoint holds of one subtask. Nothing, if it has no object of its own or its lists are empty. */
type Prepared = StoredLists | undefined;

function invokingSink<T>(original: AnySinkFunction<T>): Sink<T, Prepared> {
  const hasState = isCheckpointedFunction(original);
  // An object that all subtasks share has one state: the first initializes it, and the last takes its snapshot.
  const isShared = !(original instanceof SubtaskFunction);
  let sharedState: FunctionState | undefined;
  /** The objects that have had a part in the checkpoint in hand. */
  const toNotify = new Set<AnySinkFunction<T>>();

  async function notify({ checkpointId }: CommitPoint): Promise<void> {
    const functions = [...toNotify];
    toNotify.clear();
    for (const own of functions) await own.notifyCheckpointComplete?.(checkpointId!);
  }

  return {
    identity: hasState
      ? identityOf('sink function', original)
      : original.notifyCheckpointComplete && { kind: 'sink' },
    staysOnOneThread: hasState && isShared,
    committed: notify,
    async createWriter(context) {
      const { name, subtaskIndex, parallelism, signal, checkpoints } = context;
      const own = functionFor(original, context);
      let state = sharedState;
      if (isCheckpointedFunction(own) && (!isShared || subtaskIndex === 0)) {
        const stored = checkpoints?.restored?.map((lists) => lists ?? {});
        state = new FunctionState(name, own, stored, subtaskIndex, isShared ? 1 : parallelism);
        if (isShared) sharedState = state;
        await orAbort(state.initialize(), signal);
      }
      async function close(): Promise<void> {
        toNotify.delete(own);
        await own.close?.();
      }
      try {
        await orAbort(own.open?.(new Configuration()), signal);
      } catch (error) {
        await close().catch(() => {});
        throw error;
      }
      return {
        ...functionWriter((record: T) => own.invoke(record), signal),
        async prepare({ checkpointId, isLast }) {
          if (isLast) await own.finish?.();
          if (checkpointId === undefined || (isShared && !isLastHere(context))) return undefined;
          toNotify.add(own);
          const lists = await state?.snapshot(checkpointId);
          return lists && Object.keys(lists).length > 0 ? lists : undefined;
        },
        close,
      };
    },
  };
}
