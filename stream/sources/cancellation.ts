// A job that starts again runs the same object, on which `running = false` would end it at once.

import type { SourceFunction } from './source-function.js';

type Fields = Record<string | symbol, PropertyDescriptor | undefined>;

interface FieldChange {
  readonly key: string | symbol;
  readonly before: PropertyDescriptor | undefined;
  readonly after: unknown;
}

const cancellations = new WeakMap<object, readonly FieldChange[]>();

/** Calls `cancel`, and notes which of the object's own fields that changes. It may be a copy of `original`. */
export function cancel(source: SourceFunction<unknown>, original: object): void {
  const before: Fields = Object.getOwnPropertyDescriptors(source) as object as Fields;
  // The job has ended already, and its reason is the one to report.
  new Promise((resolve) => resolve(source.cancel())).catch(() => {});
  const changes = [...new Set([...Reflect.ownKeys(before), ...Reflect.ownKeys(source)])]
    .map((key) => ({
      key,
      before: Object.hasOwn(before, key) ? before[key] : undefined,
      after: valueOf(source, key),
    }))
    .filter((change) => !Object.is(change.before?.value, change.after));
  // The next run makes new copies, so of those it matters only whether they were cancelled by other means.
  if (source === original || changes.length === 0) cancellations.set(original, changes);
}

/** Puts those fields back. Returns false if the source was cancelled by some other means, which may still hold. */
export function undoCancel(source: object): boolean {
  const changes = cancellations.get(source);
  cancellations.delete(source);
  for (const { key, before, after } of changes ?? []) {
    if (!Object.is(valueOf(source, key), after)) continue;
    // A handle that was dropped, such as a closed connection, is of no more use.
    if (after == null && typeof before?.value === 'object') continue;
    if (before) Reflect.defineProperty(source, key, before);
    else Reflect.deleteProperty(source, key);
  }
  return changes?.length !== 0;
}

function valueOf(source: object, key: string | symbol): unknown {
  return Object.getOwnPropertyDescriptor(source, key)?.value;
}
