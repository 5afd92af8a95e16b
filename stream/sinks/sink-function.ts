import { Configuration } from '../../lib/configuration.js';
import { orAbort } from '../../lib/interruptible.js';
import { check, hasMethod, withMethods } from '../../lib/options.js';
import type { Sink } from '../../lib/plan/sink.js';
import { functionSink, functionWriter } from '../../lib/sinks/function-sink.js';
import { functionFor, RichFunction } from '../functions/rich-function.js';

/** A sink that takes records one by one. Extend it, or pass `addSink` any object with an `invoke` method. */
export abstract class SinkFunction<T> {
  /** Takes a record. The job waits if it returns a promise. */
  abstract invoke(record: T): unknown;

  /** Called when the input has ended, to write out what is held back. It is not called if the job fails. */
  finish?(): void | Promise<void>;
}

/** A `SinkFunction` with `open`, `close` and a runtime context. Each of several subtasks runs a copy. */
export abstract class RichSinkFunction<T> extends RichFunction implements SinkFunction<T> {
  /** Takes a record. The job waits if it returns a promise. */
  abstract invoke(record: T): unknown;

  /** Called when the input has ended, to write out what is held back. It is not called if the job fails. */
  finish?(): void | Promise<void>;
}

type AnySinkFunction<T> = SinkFunction<T> & Pick<RichFunction, 'open' | 'close'>;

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
  return given as Sink<T, unknown>;
}

function invokingSink<T>(original: AnySinkFunction<T>): Sink<T> {
  return {
    async createWriter(context) {
      const own = functionFor(original, context);
      const close = async (): Promise<void> => own.close?.();
      try {
        await orAbort(own.open?.(new Configuration()), context.signal);
      } catch (error) {
        await close().catch(() => {});
        throw error;
      }
      return {
        ...functionWriter((record: T) => own.invoke(record), context.signal),
        prepare: () => own.finish?.(),
        close,
      };
    },
  };
}
