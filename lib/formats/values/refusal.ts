import { type ErrorCode, HeadwaterError } from '../../errors.js';

/** What a converter returns in place of a value. Throwing would make lenient reads of dirty files slow. */
export class Refusal {
  constructor(
    /** What is wrong and the cure, in sentences that can follow a place and a colon. */
    readonly reason: string,
    readonly code: ErrorCode = 'BAD_VALUE',
    readonly cause?: unknown,
  ) {}

  toError(): HeadwaterError {
    return new HeadwaterError(this.code, this.reason, this);
  }
}
