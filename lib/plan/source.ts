import { Configuration } from '../configuration.js';

/** What a host gives to a source for one run of a job. */
export interface SourceContext {
  /** The number of subtasks that share the splits. */
  readonly parallelism: number;
  readonly parameters: Configuration;
  /** Aborts when the job fails or is cancelled. */
  readonly signal: AbortSignal;
  readonly counters: { rejected: number; bytesRead: number };
}

/** The context of a read that belongs to no job. */
export function detachedContext(): SourceContext {
  const { signal } = new AbortController();
  return { parallelism: 1, parameters: new Configuration(), signal, counters: { rejected: 0, bytesRead: 0 } };
}

/** Input divided into splits. Splits and positions are plain data, so any process can take them up. */
export interface Source<T, Split = unknown, Position = unknown> {
  /** False for input that only one subtask can read. */
  readonly isParallel: boolean;
  /** Called in place of `open` when the job ends first. */
  readonly discard?: () => void;
  open(context: SourceContext): OpenSource<T, Split, Position> | Promise<OpenSource<T, Split, Position>>;
}

/** A source within one run of a job. */
export interface OpenSource<T, Split = unknown, Position = unknown> {
  /** Lists the splits in the order of their records. A split can be read while later ones are sought. */
  enumerateSplits(): AsyncIterable<Split> | Iterable<Split>;
  /** Starts at `resumeAt`, or at the beginning of the split when it is absent. */
  createReader(split: Split, resumeAt?: Position): SplitReader<T, Position>;
  /** Called once, however the job ends, and after every reader is closed. */
  close?(): void | Promise<void>;
}

/** Reads one split. Calls never overlap. */
export interface SplitReader<T, Position = unknown> {
  /** An empty batch means "nothing yet" and `null` the end. Settles soon after the job's signal aborts. */
  read(): Promise<readonly T[] | null>;
  /** Points just past the last record returned, however far the reader has buffered. */
  position(): Position;
  close(): Promise<void>;
}
