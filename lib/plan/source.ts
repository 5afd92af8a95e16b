import { Configuration } from '../configuration.js';
import { type Clock, systemClock } from './clock.js';
import type { StreamEvent } from './operator.js';

/** What a `Source` is told when a job opens it. */
export interface SourceOpenContext {
  /** The number of subtasks that share the splits. */
  readonly parallelism: number;
  /** What `withParameters` has set. */
  readonly parameters: Configuration;
  /** Aborts when the job fails, is cancelled or has all the records that it needs. */
  readonly signal: AbortSignal;
  /** The job's clock. */
  readonly clock: Clock;
  /** @internal */
  readonly name: string;
  /** @internal */
  readonly counters: { rejected: number; bytesRead: number };
}

/**
 * The context of a read that belongs to no job.
 * @internal
 */
export function detachedContext(): SourceOpenContext {
  return {
    name: 'read',
    parallelism: 1,
    parameters: new Configuration(),
    signal: new AbortController().signal,
    clock: systemClock(),
    counters: { rejected: 0, bytesRead: 0 },
  };
}

/** Input divided into splits. Splits and positions are plain data, so any process can take them up. */
export interface Source<T, Split = unknown, Position = unknown> {
  /**
   * Whether the list of splits ends, and each split too. Bounded splits are read one after another.
   * Otherwise each is read as soon as it is listed, beside the others.
   */
  readonly isBounded: boolean;
  /** False for input that only one subtask can read. Default: true. */
  readonly isParallel?: boolean;
  /**
   * The list has no end but each split has, so they are read one after another.
   * @internal
   */
  readonly splitsEnd?: boolean;
  /**
   * Called in place of `open` when the job ends first.
   * @internal
   */
  readonly discard?: () => void;
  /** Called at the start of each run of a job. */
  open(context: SourceOpenContext): OpenSource<T, Split, Position> | Promise<OpenSource<T, Split, Position>>;
}

/** A source within one run of a job. */
export interface OpenSource<T, Split = unknown, Position = unknown> {
  /**
   * Yields the splits in arrays, as they are found. They are dealt to the subtasks in turn. The splits of one
   * array hold the watermark back together.
   */
  enumerateSplits(): AsyncIterable<readonly Split[]> | Iterable<readonly Split[]>;
  /** Starts at `resumeAt`, or at the beginning of the split when it is absent. */
  createReader(split: Split, resumeAt?: Position): SplitReader<T, Position>;
  /** Told when a split has been read to its end, with its reader's last position. */
  splitEnded?(split: Split, position: Position): void;
  /**
   * Gives the warnings that would otherwise wait for an end that may never come.
   * @internal
   */
  warnSoFar?(): void;
  /**
   * The paths of the files that it is going to read.
   * @internal
   */
  listFiles?(): string[];
  /** Called once, however the job ends, and after every reader is closed. */
  close?(): void | Promise<void>;
}

/** Reads one split. Calls of `read` never overlap. */
export interface SplitReader<T, Position = unknown> {
  /** Gives the next records. An empty array means "nothing yet", and `null` the end of the split. */
  read(): Promise<readonly T[] | null>;
  /** Points just past the last record returned, however far the reader has buffered. */
  position(): Position;
  /**
   * The event times of the last batch.
   * @internal
   */
  timestamps?(): readonly number[] | undefined;
  /**
   * What follows the last batch.
   * @internal
   */
  event?(): StreamEvent | undefined;
  /** Called once, however the reading ends. After an abort a `read` may still be unsettled. */
  close(): Promise<void>;
}
