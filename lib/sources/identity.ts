import type { StateIdentity } from '../plan/state.js';

/** Users' objects are told apart by their classes, so that two which change places keep their own state. */
export function identityOf(kind: string, given: object): StateIdentity {
  const name = (given.constructor as { name?: string } | undefined)?.name;
  return { kind, detail: name === 'Object' || !name ? undefined : name };
}
