import type { DataLocation, ErrorCode } from '../../errors.js';
import { A_BOOLEAN, A_FUNCTION, integerRule, type Rules, SOME_TEXT } from '../../options.js';
import { FILE_RULES, type FileFormatOptions } from '../file-input-format.js';

/** A bad record that `lenient` has skipped. */
export interface RejectedRecord extends DataLocation {
  /** The record as it stands in the file, without its line end. Of one that is too large, the start. */
  readonly text: string;
  /** What is wrong with it, and the cure. */
  readonly reason: string;
  /** The code that the error would have had. */
  readonly code: ErrorCode;
}

/** Options of every text format. */
export interface TextFormatOptions extends FileFormatOptions {
  /** The charset, by any name that iconv-lite knows. Default: UTF-8. A byte order mark outranks it. */
  readonly charset?: string | undefined;
  /** What ends a record. Default: LF or CRLF, or CR if the first 64 KB hold a CR and no LF. */
  readonly lineDelimiter?: string | undefined;
  /** A longer record is refused without being read to its end. Default: 64 MiB. At most 256 MiB. */
  readonly maxRecordBytes?: number | undefined;
  /** Skips bad records and counts them in `rejected`, where otherwise the first one fails the job. */
  readonly lenient?: boolean | undefined;
  /** Takes each record that `lenient` skips. Without it, one warning gives their number. */
  readonly onReject?: ((record: RejectedRecord) => unknown) | undefined;
}

/** @internal */
export const TEXT_RULES: Rules<TextFormatOptions> = {
  ...FILE_RULES,
  charset: SOME_TEXT,
  lineDelimiter: SOME_TEXT,
  // A record must fit in a string, and V8's longest has about 512 million characters.
  maxRecordBytes: integerRule(1, 256 * 1024 * 1024),
  lenient: A_BOOLEAN,
  onReject: A_FUNCTION,
};

/**
 * What other libraries call our options.
 * @internal
 */
export const OTHER_TEXT_NAMES: Readonly<Record<string, string>> = {
  encoding: 'charset',
  newline: 'lineDelimiter',
  ignoreInvalidLines: 'lenient',
};

/** @internal */
export interface TextSettings extends TextFormatOptions {
  readonly maxRecordBytes: number;
  readonly statesLimit: boolean;
  /** What may stand above a header, on top of the size of one record. */
  readonly maxPreambleBytes: number;
  readonly lenient: boolean;
  readonly recordStart?: RegExp | undefined;
}

/** @internal */
export function toTextSettings(options: TextFormatOptions): TextSettings {
  return {
    ...options,
    maxRecordBytes: options.maxRecordBytes ?? 64 * 1024 * 1024,
    statesLimit: options.maxRecordBytes !== undefined,
    maxPreambleBytes: 16 * 1024 * 1024,
    lenient: options.lenient ?? false,
  };
}

/** @internal */
export function withRecordLimit(settings: TextSettings, limit: number | undefined): TextSettings {
  if (limit === undefined) return settings;
  const maxRecordBytes = settings.statesLimit ? settings.maxRecordBytes : limit;
  return { ...settings, maxRecordBytes, maxPreambleBytes: limit };
}
