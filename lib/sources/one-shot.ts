import { HeadwaterError } from '../errors.js';

/** Kept by object, so that two data sets over one stream are caught as well as two runs of one. */
const consumed = new WeakSet<object>();

export function alreadyConsumed(what: string, cure: string): HeadwaterError {
  return new HeadwaterError(
    'SOURCE_CONSUMED',
    `${what} has been read already, and can be read only once. ${cure}, or declare every use as a sink and run them in one env.execute().`,
  );
}

/** Marks something that can be read only once as read, and returns whether it was still unread. */
export function claim(oneShot: object): boolean {
  if (consumed.has(oneShot)) return false;
  consumed.add(oneShot);
  return true;
}
