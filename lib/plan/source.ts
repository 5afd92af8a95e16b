import { Configuration } from '../configuration.js';
import type { RejectedRecord } from '../formats/text/options.js';
import { type Clock, systemClock } from './clock.js';
import type { BatchInfo, StreamEvent } from './operator.js';
import type { Sharing } from './sharing.js';
import type { RecordClass, StateIdentity } from './state.js';

/** What a `Source` is told when a job opens it. */
export interface SourceOpenContext<State = unknown> {
  /** The number of subtasks that share the splits. */
  readonly parallelism: number;
  /** What `withParameters` has set. */
  readonly parameters: Configuration;
  /** Aborts when the job fails, is cancelled or has all the records that it needs. */
  readonly signal: AbortSignal;
  /** The job's clock. */
  readonly clock: Clock;
  /** Whether the job takes checkpoints. */
  readonly isCheckpointed: boolean;
  /** What `snapshotState` gave for the checkpoint that the job resumes from. Undefined at the very first start. */
  readonly restoredState: State | undefined;
  /** @internal */
  readonly name: string;
  /** @internal */
  readonly counters: SourceCounters;
  /** @internal */
  readonly sharing?: Sharing | undefined;
  /**
   * The `maxRecordBytes` of a text format that states none. No more than that may then stand above a header, either.
   * @internal
   */
  readonly recordLimit?: number | undefined;
}

/** @internal */
export interface SourceCounters {
  rejected: number;
  bytesRead: number;
  /** Keeps a rejected record for those who watch the job. */
  noteReject?(record: RejectedRecord): void;
}

/** @internal */
export const MOST_FILES_SHOWN: number = 100;

/**
 * What a source has still to read.
 * @internal
 */
export interface Backlog {
  readonly bytes: number;
  /** No more than `MOST_FILES_SHOWN`. */
  readonly files: readonly { readonly path: string; readonly bytesBehind: number }[];
}

/**
 * The context of a read that belongs to no job.
 * @internal
 */
export function detachedContext(): SourceOpenContext<never> {
  return {
    name: 'read',
    parallelism: 1,
    parameters: new Configuration(),
    signal: new AbortController().signal,
    clock: systemClock(),
    isCheckpointed: false,
    restoredState: undefined,
    counters: { rejected: 0, bytesRead: 0 },
  };
}

/** Input divided into splits. Splits and positions are plain data, so any process can take them up. */
export interface Source<T, Split = unknown, Position = unknown, State = unknown> {
  /**
   * Whether the list of splits ends, and each split too. Bounded splits are read one after another.
   * Otherwise each is read as soon as it is listed, beside the others.
   */
  readonly isBounded: boolean;
  /** False for input that only one subtask can read. Default: true. */
  readonly isParallel?: boolean;
  /**
   * Whether its readers have `timestamps`. Windows go by those only after `assignTimestampsAndWatermarks`, since
   * nothing else makes watermarks for them. Default: false.
   */
  readonly hasTimestamps?: boolean;
  /**
   * The list has no end but each split has, so they are read one after another.
   * @internal
   */
  readonly splitsEnd?: boolean;
  /**
   * Checkpoints hold no splits or positions of it, only its `snapshotState`. Each run lists its splits anew.
   * A state that is frozen, and the very one that it gave last, is not encoded again.
   * @internal
   */
  readonly keepsOwnPositions?: boolean;
  /** @internal */
  readonly identity?: StateIdentity;
  /**
   * The files, folders and globs that it reads.
   * @internal
   */
  readonly paths?: readonly string[];
  /** @internal */
  readonly readsStandardInput?: boolean;
  /**
   * The class of its records, which checkpoints have to know.
   * @internal
   */
  readonly recordClass?: RecordClass | undefined;
  /**
   * Called in place of `open` when the job ends first.
   * @internal
   */
  readonly discard?: () => void;
  /** Called at the start of each run of a job. On threads, once to list the splits and once on each thread that reads them. */
  open(
    context: SourceOpenContext<State>,
  ): OpenSource<T, Split, Position, State> | Promise<OpenSource<T, Split, Position, State>>;
}

/** A source within one run of a job. */
export interface OpenSource<T, Split = unknown, Position = unknown, State = unknown> {
  /**
   * Called once, only on the instance that lists the splits, and before the run's first checkpoint. What it settles,
   * such as where "the end" is, can therefore be in every `snapshotState`.
   */
  prepareSplits?(): void | Promise<void>;
  /**
   * Yields the splits in arrays, as they are found. They are dealt to the subtasks in turn or, if they are bounded and
   * the job runs on threads, to whichever is free. The splits of one array hold the watermark back together.
   */
  enumerateSplits(): AsyncIterable<readonly Split[]> | Iterable<readonly Split[]>;
  /** Starts at `resumeAt`, or at the beginning of the split when it is absent. */
  createReader(split: Split, resumeAt?: Position): SplitReader<T, Position>;
  /** Told when a split has been read to its end, with its reader's last position. */
  splitEnded?(split: Split, position: Position): void;
  /**
   * Says, in plain data, which splits have been yielded so far, so that a resumed job can leave them out. The
   * job itself stores those that have not ended, with their positions. Without this method, a resumed job skips
   * each split that equals one it has had. It can be called at any time before `close`.
   */
  snapshotState?(checkpointId: number): State;
  /** Told when a checkpoint is safe on disk and its output committed. A crash can keep it from being told. */
  checkpointCompleted?(checkpointId: number): void | Promise<void>;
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
  /** @internal */
  backlog?(): Backlog;
  /** Told, just before `snapshotState`, how far each split has got that has been begun and has not ended. */
  splitReached?(split: Split, position: Position): void;
  /**
   * Whether a split is read so quickly that a thread should be given the next before it asks.
   * @internal
   */
  isSmall?(split: Split): boolean;
  /** Called once, however the job ends, and after every reader is closed. */
  close?(): void | Promise<void>;
}

/** Reads one split. Calls of `read` never overlap. */
export interface SplitReader<T, Position = unknown> {
  /** Gives the next records. An empty array means "nothing yet", and `null` the end of the split. */
  read(): Promise<readonly T[] | null>;
  /** Points just past the last record returned, however far the reader has buffered. It can be called while a `read` waits. */
  position(): Position;
  /** For a source that `hasTimestamps`: the time of each record of the last `read`, in epoch milliseconds. */
  timestamps?(): readonly number[];
  /** The bad records that the last `read` has skipped. The job counts them in `rejected`, and shows the latest. */
  rejects?(): readonly RejectedRecord[];
  /**
   * What travels with the last batch.
   * @internal
   */
  info?(): BatchInfo;
  /**
   * What follows the last batch.
   * @internal
   */
  events?(): readonly StreamEvent[];
  /**
   * Its `info` and `events` tell of splits of its own, whose ids need to be unique only within the source.
   * They take the place of its split, which holds the watermark back until the first `read` is over.
   * @internal
   */
  readonly hasOwnSplits?: boolean;
  /**
   * Whether it has records that the source's state counts as given. A checkpoint waits until they are read.
   * @internal
   */
  holdsRecords?(): boolean;
  /**
   * Told when a checkpoint starts to wait for such records, so that no more are taken on, and when it is over.
   * @internal
   */
  onFlow?(isFlowing: boolean): void;
  /** Called once, however the reading ends. After an abort a `read` may still be unsettled. */
  close(): Promise<void>;
}
