import type { FilePathFilter } from '../../lib/files/path-filter.js';
import { FILE_RULES } from '../../lib/formats/file-input-format.js';
import { checkOptions, oneOf, type Rules } from '../../lib/options.js';
import { A_DURATION, type Duration, toMilliseconds } from '../../lib/time.js';

/** Options of `tail`. */
export interface TailOptions {
  /** The time between polls, which find what the file system has sent no event for. Default: a second. */
  readonly interval?: Duration | undefined;
  /** Where to start in the files that are there at the job's very first start. Default: `'beginning'`. */
  readonly startFrom?: 'beginning' | 'end' | undefined;
  /** Leaves out files that a directory or a glob gives. It returns `true` to **skip** a file. */
  readonly pathFilter?: FilePathFilter | ((path: string) => boolean) | undefined;
  /** How long a rotated or deleted file has to be quiet before its end counts as the end of a record. Default: 5 seconds. */
  readonly gracePeriod?: Duration | undefined;
  /** How long a file has to be quiet before the last record that `recordStart` has joined is released. Default: a second. */
  readonly recordTimeout?: Duration | undefined;
}

/** @internal */
export interface TailSettings extends TailOptions {
  readonly interval: number;
  readonly gracePeriod: number;
  readonly recordTimeout: number;
}

const RULES: Rules<TailOptions> = {
  interval: A_DURATION,
  startFrom: oneOf('beginning', 'end'),
  pathFilter: FILE_RULES.pathFilter,
  gracePeriod: A_DURATION,
  recordTimeout: A_DURATION,
};
const OTHER_NAMES = { pollInterval: 'interval', fromBeginning: 'startFrom', rotateWait: 'gracePeriod' };

/** @internal */
export function toTailSettings(options: TailOptions): TailSettings {
  checkOptions('tail', options, RULES, OTHER_NAMES);
  const { interval = 1000, gracePeriod = 5000, recordTimeout = 1000 } = options;
  return {
    ...options,
    interval: toMilliseconds('The option "interval" of tail', interval, 1),
    gracePeriod: toMilliseconds('The option "gracePeriod" of tail', gracePeriod, 0),
    recordTimeout: toMilliseconds('The option "recordTimeout" of tail', recordTimeout, 0),
  };
}
