/** What a warning is about, in a form that stays the same between releases. Later releases may add codes. */
export type WarningCode =
  | 'ROWS_REJECTED'
  | 'LINES_SKIPPED'
  | 'PATHS_SKIPPED'
  | 'QUOTES_NOT_PARSED'
  | 'BYTES_REPLACED'
  | 'CHARSET_GUESSED'
  | 'AMBIGUOUS_NUMBERS'
  | 'FORMULAS_ESCAPED'
  | 'PRECISION_LOST'
  | 'KEY_TYPES_DIFFER'
  | 'FIELD_MISSING'
  | 'LATE_RECORDS'
  | 'FILE_KEEPS_GROWING'
  | 'FILE_GONE'
  | 'CONNECTION_LOST'
  | 'CONNECTION_DROPPED'
  | 'SERVER_BUSY'
  | 'TOPIC_MISSING'
  | 'TOMBSTONES_SKIPPED'
  | 'OFFSETS_NOT_COMMITTED'
  | 'NOT_EXACTLY_ONCE'
  | 'WAITING_FOR_SLOTS'
  | 'SOURCE_RESTARTED'
  | 'FILE_CHANGED'
  | 'DATA_LOST'
  | 'STATE_DROPPED'
  | 'JOB_RESTARTED'
  | 'JOB_NOT_EXECUTED';

/** Something that did not stop the job but that its author should know. */
export class HeadwaterWarning extends Error {
  /** The name of the class. */
  override readonly name: string = 'HeadwaterWarning';
  /** What the warning is about. */
  readonly code: WarningCode;

  /** Makes a warning of the given kind. */
  constructor(code: WarningCode, message: string) {
    super(message);
    this.code = code;
  }
}

/** @internal */
export function emitWarning(warning: HeadwaterWarning): void {
  process.emitWarning(warning);
}
