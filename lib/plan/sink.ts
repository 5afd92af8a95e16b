/** What a sink is told when one of its subtasks opens. */
export interface SinkContext {
  /** This subtask's number, from 0. */
  readonly subtaskIndex: number;
  /** The number of subtasks of this sink. */
  readonly parallelism: number;
  /** Aborts when the job fails or is cancelled. */
  readonly signal: AbortSignal;
  /** @internal */
  readonly name: string;
  /**
   * The paths of the files that the job reads.
   * @internal
   */
  readonly inputFiles: () => string[];
  /**
   * Says that this subtask wants no more records.
   * @internal
   */
  readonly stopInput: () => void;
}

/** Takes the records of one subtask. The job waits for each promise before it makes another call. */
export interface SinkWriter<T, Prepared = void> {
  /** Takes a batch of records. The array is shared, so leave it unchanged. */
  write(records: readonly T[]): void | Promise<void>;
  /** Makes what was written ready to commit, and describes it in plain data. */
  prepare?(): Prepared | Promise<Prepared>;
  /** Discards what is not committed. Called when the job fails, even if a `write` has not settled. */
  abort?(): void | Promise<void>;
  /** Releases resources. Called last, however the job ends. */
  close?(): void | Promise<void>;
}

/**
 * A destination that takes records in three steps: write, prepare, commit.
 * No sink of a job commits until all of them have prepared.
 */
export interface Sink<T, Prepared = void> {
  /** Makes the writer for one subtask. */
  createWriter(context: SinkContext): SinkWriter<T, Prepared> | Promise<SinkWriter<T, Prepared>>;
  /**
   * Called when every sink of the job has its writers.
   * @internal
   */
  start?(): Promise<void>;
  /** Publishes what the writers prepared, given in the order of their subtasks. */
  commit?(prepared: readonly Prepared[]): void | Promise<void>;
}
