// Checks on what users' functions return, for the mistakes that would otherwise give wrong results in silence.

import { HeadwaterError, show } from '../errors.js';
import { hasMethod } from '../options.js';

/** Returns the result of a function that must not be async. */
export function refusePromise<T>(call: string, result: T): T {
  if (!(result instanceof Promise)) return result;
  // The error below is the one to report; a rejection on top of it would end the process.
  result.catch(() => {});
  throw new HeadwaterError(
    'INVALID_JOB',
    `The function of ${call} returned a promise. Do asynchronous work in mapAsync.`,
  );
}

/** Returns the result of a function that must give several records. A string would give its characters. */
export function toIterable(call: string, result: unknown): Iterable<unknown> {
  if (Array.isArray(result)) return result as unknown[];
  if (typeof result === 'object' && hasMethod(result, Symbol.iterator)) return result as Iterable<unknown>;
  refusePromise(call, result);
  throw new HeadwaterError(
    'INVALID_JOB',
    `The function of ${call} must return an array or another iterable, but returned ${show(result)}. ` +
      'Return [record] for one record and [] for none.',
  );
}
