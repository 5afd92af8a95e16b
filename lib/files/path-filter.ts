import { basename, resolve, sep } from 'node:path';
import type picomatch from 'picomatch';
import { check, type Rule, SOME_TEXT } from '../options.js';

/** Leaves out some of the files that a directory or a glob gives. A file that is named directly is always read. */
export abstract class FilePathFilter {
  /** Skips names that start with `.` or `_`, and Hadoop's unfinished copies, whose names hold `_COPYING_`. */
  static createDefaultFilter(): FilePathFilter {
    return { filterPath: (path) => /^[._]|_COPYING_/.test(basename(path)) };
  }

  /** Returns `true` to **skip** the file, as in Flink. It is not asked about directories. */
  abstract filterPath(path: string): boolean;
}

const PATTERNS: Rule = {
  expected: "an array of globs, such as ['*.csv']",
  test: (value) => Array.isArray(value) && value.every(SOME_TEXT.test),
};

/**
 * Keeps the files that match an include and no exclude. With no includes, it keeps all that are not excluded.
 * A pattern is matched against the end of the absolute path, so `*.csv` looks at the name alone.
 */
export class GlobFilePathFilter extends FilePathFilter {
  readonly #isIncluded: (path: string) => boolean;
  readonly #isExcluded: (path: string) => boolean;

  /** Makes a filter of two lists of globs. */
  constructor(includes: readonly string[] = [], excludes: readonly string[] = []) {
    super();
    check('The includes of GlobFilePathFilter', includes, PATTERNS);
    check('The excludes of GlobFilePathFilter', excludes, PATTERNS);
    this.#isIncluded = includes.length === 0 ? () => true : matcherOf(includes);
    this.#isExcluded = matcherOf(excludes);
  }

  /** Returns `true` to **skip** the file. */
  filterPath(path: string): boolean {
    const absolute = resolve(path).replaceAll(sep, '/');
    return !this.#isIncluded(absolute) || this.#isExcluded(absolute);
  }
}

function matcherOf(patterns: readonly string[]): (path: string) => boolean {
  const load = process.getBuiltinModule('node:module').createRequire(import.meta.url);
  const anchored = patterns.map((pattern) =>
    /^(\/|[a-z]:\/)/i.test(pattern) ? pattern : `**/${pattern.replace(/^\.\//, '')}`,
  );
  const matches = (load('picomatch') as typeof picomatch)(anchored, { dot: true });
  return (path) => matches(path);
}
