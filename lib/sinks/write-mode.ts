import { oneOf, type Rules } from '../options.js';

/** What a sink does when its output exists already. */
export const WriteMode: {
  /** Fails the job before it reads a record. */
  readonly NO_OVERWRITE: 'NO_OVERWRITE';
  /** Replaces the old output when the job has succeeded. */
  readonly OVERWRITE: 'OVERWRITE';
} = Object.freeze({ NO_OVERWRITE: 'NO_OVERWRITE', OVERWRITE: 'OVERWRITE' });

/** What a sink does when its output exists already. */
export type WriteMode = 'NO_OVERWRITE' | 'OVERWRITE';

/** Options of every sink that writes to a path. */
export interface WriteOptions {
  /** Whether existing output may be replaced. Default: `WriteMode.NO_OVERWRITE`. */
  readonly writeMode?: WriteMode | undefined;
}

/** @internal */
export const WRITE_RULES: Rules<WriteOptions> = { writeMode: oneOf(...Object.values(WriteMode)) };
