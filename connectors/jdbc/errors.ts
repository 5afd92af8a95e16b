import { type ErrorCode, HeadwaterError } from '../../index.js';
import { reasonOf } from '../shared/messages.js';

/** What a driver makes of its client's error. */
export type Fault = 'connection' | 'access' | 'row' | 'conflict' | 'request';

const CODES: Readonly<Record<Fault, ErrorCode>> = {
  connection: 'CONNECTION_FAILED',
  access: 'ACCESS_DENIED',
  row: 'RECORD_REFUSED',
  conflict: 'REQUEST_FAILED',
  request: 'REQUEST_FAILED',
};

export class DatabaseError extends HeadwaterError {
  /** Undefined unless it comes from the client. */
  fault: Fault | undefined;
  /** The client's own words. */
  reason: string = '';

  /** `where` names the database, and holds no password. */
  static of(fault: Fault, where: string, cause: unknown, reason: string = reasonOf(cause)): DatabaseError {
    const lead = fault === 'connection' ? `The connection to ${where} failed` : `${where} refused`;
    const error = new DatabaseError(CODES[fault], `${lead}: ${reason}`, { cause });
    return Object.defineProperties(error, {
      fault: { value: fault, enumerable: false },
      reason: { value: reason, enumerable: false },
    });
  }
}

export function hasFault(error: unknown, ...faults: readonly Fault[]): error is DatabaseError {
  return error instanceof DatabaseError && faults.includes(error.fault!);
}
