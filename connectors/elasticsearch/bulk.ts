import type { Failure } from '../shared/batched-writer.js';
import { type Action, bodyOf } from './actions.js';
import type { ElasticsearchClient } from './options.js';
import { type Cause, faultOf, request, StatusError } from './requests.js';

/** Each item keeps its status, so that none is left out and they still line up with the actions. */
const FILTER = 'items.*.status,items.*.error';

interface Reply {
  readonly items?: readonly Readonly<Record<string, { readonly status: number; readonly error?: Cause }>>[];
}

/** The error of each action, if it has one. */
async function errorsOf(
  client: ElasticsearchClient,
  actions: readonly Action[],
  query: object,
  signal: AbortSignal,
): Promise<(StatusError | undefined)[]> {
  const params = {
    method: 'POST',
    path: '/_bulk',
    querystring: { ...query, filter_path: FILTER },
    bulkBody: bodyOf(actions),
  };
  try {
    const { items } = ((await request(client, params, signal)) ?? {}) as Reply;
    if (items?.length !== actions.length) throw new Error('Its reply does not answer for each document.');
    return actions.map(({ operation }, at) => {
      const { status, error } = items[at]![operation]!;
      const isDone = status < 300 ? !error : status === 404 && operation === 'delete';
      return isDone ? undefined : new StatusError(status, error);
    });
  } catch (error) {
    // Too large as a whole, or void for the sake of one action. Halving finds what can be written.
    if (
      !(error instanceof StatusError) ||
      (error.status !== 413 && error.type !== 'action_request_validation_exception')
    )
      throw error;
    if (actions.length === 1) return [error];
    const first = await errorsOf(client, actions.slice(0, actions.length >> 1), query, signal);
    return first.concat(await errorsOf(client, actions.slice(first.length), query, signal));
  }
}

export async function sendBulk(
  client: ElasticsearchClient,
  actions: readonly Action[],
  query: object,
  signal: AbortSignal,
): Promise<Failure[]> {
  const errors = await errorsOf(client, actions, query, signal);
  const failures: Failure[] = [];
  /** The documents that an action is to be repeated for. Later actions follow it, or it would undo them. */
  const repeated = new Set<string>();
  actions.forEach(({ operation, index: name, id }, index) => {
    const error = errors[index];
    if (!error && repeated.size === 0) return;
    if (faultOf(error ?? {}) === 'access') throw error!;
    const document = `${name}/${id}`;
    const isConflict = error?.status === 409;
    if (
      repeated.has(document) ||
      (error && faultOf(error) === 'busy') ||
      (isConflict && operation === 'update')
    ) {
      if (id !== undefined) repeated.add(document);
      failures.push({ index, mayPass: true, reason: error?.message ?? '' });
    } else if (error && !(isConflict && operation === 'create' && id !== undefined)) {
      failures.push({ index, mayPass: false, reason: error.message, type: error.type });
    }
  });
  return failures;
}
