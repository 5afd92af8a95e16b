import { RichFunction, SubtaskFunction } from '../functions/rich-function.js';

/** What a `SourceFunction` emits through. Wait for each promise: that is how a slow job slows the source. */
export interface SourceContext<T> {
  /** Aborts when the source should stop, just before `cancel` is called. */
  readonly signal: AbortSignal;
  /**
   * Emits a record. For checkpoints it counts as emitted at once, so update the source's state before you await
   * the promise. Once the source has been cancelled, it rejects.
   */
  collect(record: T): Promise<void>;
  /** Emits a record with its event time. */
  collectWithTimestamp(record: T, timestamp: number | Date): Promise<void>;
  /** Says that no more records are expected up to this time. */
  emitWatermark(time: number | Date): Promise<void>;
  /** Stops this subtask from holding the watermark back, until it emits again. */
  markAsTemporarilyIdle(): Promise<void>;
  /** Resolves when the job has taken all that was emitted, as far as the next `mapAsync` or buffer. */
  flush(): Promise<void>;
}

/** A source with one subtask. Extend it, or pass `addSource` any object with these two methods. */
export abstract class SourceFunction<T> {
  /** Emits the records. The stream ends when it returns, or when its promise resolves. */
  abstract run(context: SourceContext<T>): void | Promise<void>;
  /** Has to make `run` end. Called when the job fails, is cancelled or needs no more records. */
  abstract cancel(): void;
}

/** A source that every subtask runs, each on a copy of the object. */
export abstract class ParallelSourceFunction<T> extends SubtaskFunction implements SourceFunction<T> {
  /** What tells `addSource` that it may have several subtasks. */
  readonly isParallel: boolean = true;
  /** Emits the records of one subtask, which ends when it returns, or when its promise resolves. */
  abstract run(context: SourceContext<T>): void | Promise<void>;
  /** Has to make `run` end. Called when the job fails, is cancelled or needs no more records. */
  abstract cancel(): void;
}

/** A `SourceFunction` with `open`, `close` and a runtime context. */
export abstract class RichSourceFunction<T> extends RichFunction implements SourceFunction<T> {
  /** Emits the records. The stream ends when it returns, or when its promise resolves. */
  abstract run(context: SourceContext<T>): void | Promise<void>;
  /** Has to make `run` end. Called when the job fails, is cancelled or needs no more records. */
  abstract cancel(): void;
}

/** A `RichSourceFunction` that every subtask runs, each on a copy. Its runtime context tells it which share is its own. */
export abstract class RichParallelSourceFunction<T> extends RichSourceFunction<T> {
  /** What tells `addSource` that it may have several subtasks. */
  readonly isParallel: boolean = true;
}
