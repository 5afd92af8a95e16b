import { type ErrorCode, HeadwaterError, HeadwaterWarning, type WarningCode } from '../../index.js';

/** What a connector makes of its client's error. `connection` and `busy` may pass. */
export type Fault = 'connection' | 'busy' | 'access' | 'request';

const CODES: Readonly<Record<Fault, ErrorCode>> = {
  connection: 'CONNECTION_FAILED',
  busy: 'REQUEST_FAILED',
  access: 'ACCESS_DENIED',
  request: 'REQUEST_FAILED',
};

/** It has no `cause`, since the errors of clients can hold the password that they sent. */
export class ServerError extends HeadwaterError {
  readonly #fault: Fault;

  /** `server` is its name and address, and `reason` a sentence. */
  constructor(fault: Fault, server: string, reason: string) {
    const messages: Record<Fault, string> = {
      connection: `The connection to ${server} failed: ${reason}`,
      busy: `${server} is not taking more for now: ${reason}`,
      access: `${server} denied access: ${reason} Check the credentials and their rights.`,
      request: `${server} refused: ${reason}`,
    };
    super(CODES[fault], messages[fault]);
    this.#fault = fault;
  }

  static faultOf(error: unknown): Fault | undefined {
    return error instanceof ServerError ? error.#fault : undefined;
  }
}

export function invalidOption(message: string): HeadwaterError {
  return new HeadwaterError('INVALID_OPTION', message);
}

export function warn(code: WarningCode, message: string): void {
  process.emitWarning(new HeadwaterWarning(code, message));
}

/** Refuses state that another connector, or a later release, has stored. `tag` is the field that holds the version. */
export function checkStored(stored: unknown, tag: string, owner: string): void {
  const version = (stored as Record<string, unknown> | null | undefined)?.[tag];
  if (version === 1) return;
  const origin =
    typeof version === 'number' ? `is of version ${version}, from a later release` : 'is not its own';
  throw new HeadwaterError(
    'CHECKPOINT_MISMATCH',
    `The state that the checkpoint has for ${owner} ${origin}. Resume with the job and the release that stored it.`,
  );
}

/** Fails the job over records that went before they were read, unless the user has said to go on. */
export function reportLoss(failOnDataLoss: boolean | undefined, what: string): void {
  if (failOnDataLoss === false) return warn('DATA_LOST', `${what} The job goes on with what is left.`);
  throw new HeadwaterError('DATA_LOST', `${what} To go on with what is left, set failOnDataLoss: false.`);
}
