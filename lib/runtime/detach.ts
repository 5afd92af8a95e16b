/** V8 copies shorter substrings, and makes longer ones point into their parent. */
const SHORTEST_SLICE = 13;

/** An equal value that keeps no larger string alive. For values that go into state. */
export function detach<T>(value: T): T {
  return typeof value === 'string' && value.length >= SHORTEST_SLICE ? (` ${value}`.slice(1) as T) : value;
}

/** A shallow copy of a tuple or an object, of the same class, with its strings detached. */
export function copyRecord<T extends object>(record: T): T {
  if (Array.isArray(record)) return record.map(detach) as T;
  const copy = { ...record };
  for (const name of Object.keys(copy) as (keyof T)[]) copy[name] = detach(copy[name]);
  const prototype = Object.getPrototypeOf(record) as object | null;
  return prototype === Object.prototype ? copy : (Object.setPrototypeOf(copy, prototype) as T);
}

/** A copy of a tuple or a plain object. Anything else may have hidden fields, and is returned as it is. */
export function copyIfPlain<T>(value: T): T {
  if (typeof value !== 'object' || value === null) return detach(value);
  return Array.isArray(value) || Object.getPrototypeOf(value) === Object.prototype
    ? copyRecord(value)
    : value;
}
