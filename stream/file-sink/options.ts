import { outputCodecOf } from '../../lib/files/output/compression.js';
import {
  A_BOOLEAN,
  A_FUNCTION,
  checkOptions,
  integerRule,
  invalidOption,
  type Rules,
} from '../../lib/options.js';
import { A_DURATION, type Duration, toMilliseconds } from '../../lib/time.js';

/** Options of a `FileSink`. */
export interface FileSinkOptions<in T = unknown> {
  /** A part rolls when it has this many bytes, counted before compression. Default: 128 MiB. */
  readonly maxPartSize?: number | undefined;
  /** A part rolls this long after its first record. Default: 30 seconds. */
  readonly rolloverInterval?: Duration | undefined;
  /** A part rolls this long after its latest record. Default: 30 seconds. */
  readonly inactivityInterval?: Duration | undefined;
  /** Whether every part rolls at each checkpoint. `false` gives fewer and larger parts, later. Default: true. */
  readonly rollOnCheckpoint?: boolean | undefined;
  /**
   * Puts parts into folders: one for each hour or day of the job's clock, in UTC, or the one that a function
   * names. The function gets a record and the clock's time, and may put `/` between nested names.
   */
  readonly bucket?: 'hour' | 'day' | ((record: T, now: number) => string | number) | undefined;
  /** What each part's name ends in, such as `'.csv'`. One that ends in `.gz` compresses. Default: nothing. */
  readonly suffix?: string | undefined;
}

/** @internal */
export interface FileSinkSettings<T> {
  readonly maxPartSize: number;
  readonly rolloverMs: number;
  readonly inactivityMs: number;
  readonly rollsOnCheckpoint: boolean;
  readonly bucket: FileSinkOptions<T>['bucket'];
  readonly suffix: string;
  readonly compresses: boolean;
}

const RULES: Rules<FileSinkOptions> = {
  maxPartSize: integerRule(1),
  rolloverInterval: A_DURATION,
  inactivityInterval: A_DURATION,
  rollOnCheckpoint: A_BOOLEAN,
  bucket: {
    expected: '"hour", "day" or a function that names a folder',
    test: (value) => value === 'hour' || value === 'day' || A_FUNCTION.test(value),
  },
  suffix: {
    expected: 'up to 64 letters, digits, dots, dashes and underscores, such as ".csv"',
    test: (value) => typeof value === 'string' && /^[\w.-]{0,64}$/.test(value),
  },
};

const OTHER_NAMES: Readonly<Record<string, string>> = {
  maxSize: 'maxPartSize',
  maxBytes: 'maxPartSize',
  maxFileSize: 'maxPartSize',
  size: 'maxPartSize',
  maxAge: 'rolloverInterval',
  interval: 'rolloverInterval',
  idleTimeout: 'inactivityInterval',
  inactivity: 'inactivityInterval',
  bucketAssigner: 'bucket',
  partitionBy: 'bucket',
  partSuffix: 'suffix',
  extension: 'suffix',
  compression: 'suffix',
};

/** @internal */
export function toFileSinkSettings<T>(options: FileSinkOptions<T>): FileSinkSettings<T> {
  checkOptions('FileSink', options, RULES, OTHER_NAMES);
  const { maxPartSize = 128 * 1024 * 1024, rollOnCheckpoint = true, bucket, suffix = '' } = options;
  const { rolloverInterval = 30_000, inactivityInterval = 30_000 } = options;
  const codec = outputCodecOf(`part-*${suffix}`);
  if (codec === 'deflate')
    throw invalidOption('A FileSink compresses only with gzip. End its suffix in .gz.');
  return {
    maxPartSize,
    rolloverMs: toMilliseconds('The option "rolloverInterval" of FileSink', rolloverInterval, 1),
    inactivityMs: toMilliseconds('The option "inactivityInterval" of FileSink', inactivityInterval, 1),
    rollsOnCheckpoint: rollOnCheckpoint,
    bucket,
    suffix,
    compresses: codec === 'gzip',
  };
}
