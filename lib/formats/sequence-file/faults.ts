import { type ErrorCode, HeadwaterError } from '../../errors.js';

/** The header, record or block in which a fault lies. */
export interface Place {
  readonly path: string;
  readonly offset: number;
}

/** Bytes that are not what they should be, found by code that does not know their place. */
export class Malformed extends HeadwaterError {
  constructor(detail: string, code: ErrorCode = 'DAMAGED_FILE') {
    super(code, detail);
  }
}

export function faultAt(code: ErrorCode, at: Place, detail: string, cause?: unknown): HeadwaterError {
  return new HeadwaterError(code, `${at.path}, byte ${at.offset}: ${detail}`, { cause });
}

export function damaged(at: Place, detail: string, cause?: unknown): HeadwaterError {
  const cure = 'The file is damaged or unfinished: copy it again from its source, or write it anew.';
  return faultAt('DAMAGED_FILE', at, `${detail}. ${cure}`, cause);
}

export function truncated(at: Place, unit: 'header' | 'record' | 'block', end: number): HeadwaterError {
  return damaged(at, `the file ends at byte ${end}, inside the ${unit} that starts here`);
}

export function tooLarge(at: Place, unit: 'record' | 'block', limit: number): HeadwaterError {
  return faultAt(
    'RECORD_TOO_LARGE',
    at,
    `the ${unit} holds more than ${limit} bytes. If it really is that large, raise maxRecordBytes; ` +
      'otherwise the file is damaged.',
  );
}
