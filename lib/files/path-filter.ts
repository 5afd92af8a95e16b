import { basename } from 'node:path';

/** Leaves out some of the files that a directory or a glob gives. A file that is named directly is always read. */
export abstract class FilePathFilter {
  /** Skips names that start with `.` or `_`, and Hadoop's unfinished copies, whose names hold `_COPYING_`. */
  static createDefaultFilter(): FilePathFilter {
    return { filterPath: (path) => /^[._]|_COPYING_/.test(basename(path)) };
  }

  /** Returns `true` to **skip** the file, as in Flink. It is not asked about directories. */
  abstract filterPath(path: string): boolean;
}
