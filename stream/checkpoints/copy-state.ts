import { hasHiddenState } from '../../lib/runtime/detach.js';

/** Beyond what a checkpoint takes, and short of what the stack does. */
const DEEPEST = 1100;

/** A copy that later changes to the value do not reach. What no checkpoint can hold is left for it to refuse. */
export function copyState<T>(value: T): T {
  return copyOf(value, new Map(), 0) as T;
}

function copyOf(value: unknown, copies: Map<object, unknown>, depth: number): unknown {
  if (typeof value !== 'object' || value === null || depth > DEEPEST) return value;
  if (copies.has(value)) return copies.get(value);
  // A value that contains itself still does in the copy.
  copies.set(value, value);
  const copy = copyObject(value, (part) => copyOf(part, copies, depth + 1));
  copies.set(value, copy);
  return copy;
}

function copyObject(value: object, copy: (part: unknown) => unknown): unknown {
  const prototype = Object.getPrototypeOf(value) as object | null;
  if (prototype === Array.prototype) return (value as unknown[]).map(copy);
  if (prototype === Map.prototype) return new Map(copy([...(value as Map<unknown, unknown>)]) as []);
  if (prototype === Set.prototype) return new Set(copy([...(value as Set<unknown>)]) as []);
  if (Buffer.isBuffer(value)) return Buffer.from(value);
  if (prototype === Date.prototype || ArrayBuffer.isView(value)) return structuredClone(value);
  if (hasHiddenState(prototype)) return value;
  const fields = Object.entries(value).map(([name, part]) => [name, copy(part)] as const);
  return Object.setPrototypeOf(Object.fromEntries(fields), prototype);
}
