import { type ErrorCode, HeadwaterError } from '../../../index.js';
import { discreetReasonOf, reasonOf } from '../../shared/messages.js';
import type { Client } from './client.js';

const TRANSACTION_ENDED =
  'The broker has ended the transaction, most likely after transaction.timeout.ms. Raise that, or take checkpoints more often.';

const CURES: Readonly<Record<string, string>> = {
  INVALID_TRANSACTION_TIMEOUT:
    "Lower transaction.timeout.ms, or raise the brokers' transaction.max.timeout.ms.",
  MESSAGE_TOO_LARGE: "Raise the topic's max.message.bytes.",
  TRANSACTIONAL_ID_AUTHORIZATION_FAILED: 'Set transactional.id to a prefix that the user may write with.',
  UNKNOWN_MEMBER_ID: 'Other consumers are active in the group. Give the job a group.id of its own.',
  UNSUPPORTED_SASL_MECHANISM: 'Check sasl.mechanism.',
  ILLEGAL_SASL_STATE: 'Check security.protocol.',
  PRODUCER_FENCED: TRANSACTION_ENDED,
  INVALID_PRODUCER_EPOCH: TRANSACTION_ENDED,
  INVALID_TXN_STATE: TRANSACTION_ENDED,
  INVALID_PRODUCER_ID_MAPPING: TRANSACTION_ENDED,
};

const OF_RECORDS = [
  'MESSAGE_TOO_LARGE',
  'RECORD_LIST_TOO_LARGE',
  'INVALID_RECORD',
  'INVALID_TIMESTAMP',
  'CORRUPT_MESSAGE',
];

/** An error code from a broker. `id` is its name in Kafka's protocol. */
export class BrokerError extends HeadwaterError {
  constructor(
    readonly id: string,
    readonly mayPass: boolean,
    message: string,
  ) {
    super(codeOf(id), message);
  }
}

function codeOf(id: string): ErrorCode {
  if (/AUTHORIZATION|SASL/.test(id)) return 'ACCESS_DENIED';
  return OF_RECORDS.includes(id) ? 'RECORD_REFUSED' : 'REQUEST_FAILED';
}

/** `action` completes "Kafka refused to …". */
export function refusal(client: Client, code: number, action: string, detail?: string | null): BrokerError {
  const { id, message, canRetry } = client.protocolErrors[client.protocolErrorsCodesById[code] ?? ''] ?? {
    id: `error ${code}`,
    message: 'The client does not know this code.',
    canRetry: false,
  };
  const cure = Object.hasOwn(CURES, id) ? ` ${CURES[id]}` : '';
  const mayPass = canRetry && !OF_RECORDS.includes(id);
  return new BrokerError(
    id,
    mayPass,
    `Kafka refused to ${action} (${id}): ${reasonOf(detail || message)}${cure}`,
  );
}

export function isRefusal(error: unknown, ...ids: readonly string[]): error is BrokerError {
  return error instanceof BrokerError && ids.includes(error.id);
}

export function endsTransaction(error: unknown): error is BrokerError {
  return error instanceof BrokerError && CURES[error.id] === TRANSACTION_ENDED;
}

/** For a look that the job can do without, and that the user may have no right to. */
export function ignoreLastingRefusal(error: unknown): undefined {
  if (!(error instanceof BrokerError) || error.mayPass) throw error;
  return undefined;
}

export function isTransient(error: unknown): boolean {
  if (error instanceof BrokerError) return error.mayPass;
  return error instanceof HeadwaterError && error.code === 'CONNECTION_FAILED';
}

/** The error and its causes, outermost first. */
function chainOf(error: unknown): unknown[] {
  const chain = [error];
  for (const link of chain) {
    const inner: unknown =
      link instanceof AggregateError ? link.errors.at(-1) : (link as Error | undefined)?.cause;
    if (inner !== undefined && !chain.includes(inner)) chain.push(inner);
  }
  return chain;
}

/** Ours for one of the client's. That is not kept as a cause, since it may hold what was sent. */
export function translate(client: Client, error: unknown, address: string, action: string): HeadwaterError {
  if (error instanceof HeadwaterError) return error;
  const chain = chainOf(error);
  const response = chain.find((link) => link instanceof client.ResponseError);
  const codes = (response?.errors ?? []) as {
    apiId: string;
    apiCode: number;
    serverErrorMessage: string | null;
  }[];
  const first = codes.find(({ apiId }) => apiId !== 'OPERATION_NOT_ATTEMPTED') ?? codes[0];
  if (first) return refusal(client, first.apiCode, action, first.serverErrorMessage);
  const root = chain.at(-1);
  const isOfLogin = chain.some((link) => link instanceof client.AuthenticationError);
  if (isOfLogin && !(root instanceof client.NetworkError))
    return new HeadwaterError(
      'ACCESS_DENIED',
      `The login to Kafka at ${address} failed: ${discreetReasonOf(root)}`,
    );
  return new HeadwaterError(
    'CONNECTION_FAILED',
    `The connection to Kafka at ${address} failed: ${discreetReasonOf(root)}`,
  );
}

/** Throws one of the errors, if there are any, and one that will not pass before the others. */
export function throwWorst(errors: readonly unknown[]): void {
  if (errors.length > 0) throw errors.find((error) => !isTransient(error)) ?? errors[0];
}
