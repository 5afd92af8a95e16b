/** It keeps a chain that grows with every record from overflowing the stack. */
const DEEPEST_COPY = 16;
const CONTAINERS = new Set<unknown>([Object.prototype, Array.prototype, Map.prototype, Set.prototype, null]);

/**
 * Copies a value with `copyOne`, and also the arrays, plain objects, Maps and Sets in it, which user code may change
 * in place. The keys of a Map and the members of a Set stay the same, since they are found by identity.
 */
export function copyDeeply(
  value: unknown,
  copyOne: (value: unknown) => unknown,
  depth: number = 0,
  copies?: Map<unknown, unknown>,
): unknown {
  if (typeof value !== 'object' || value === null) return copyOne(value);
  const { constructor } = value;
  if (constructor === Set) return new Set(value as Set<unknown>);
  const copy = (constructor === Map ? new Map(value as Map<unknown, unknown>) : copyOne(value)) as object;
  copies?.set(value, copy);
  if (copy === value || depth === DEEPEST_COPY || (constructor !== Map && isFlat(copy))) return copy;
  copyParts(copy, copyOne, depth + 1, copies ?? new Map([[value, copy]]));
  return copy;
}

function copyParts(
  owner: object,
  copyOne: (value: unknown) => unknown,
  depth: number,
  copies: Map<unknown, unknown>,
): void {
  const isMap = owner instanceof Map;
  for (const [key, part] of isMap ? (owner as Map<unknown, unknown>) : Object.entries(owner)) {
    if (!isContainer(part)) continue;
    const copy = copies.get(part) ?? copyDeeply(part, copyOne, depth, copies);
    if (isMap) owner.set(key, copy);
    else (owner as Record<string, unknown>)[key as string] = copy;
  }
}

/** Most records are, and a rolling aggregate copies one for each that it gets. */
function isFlat(record: object): boolean {
  if (Array.isArray(record)) return !record.some(isContainer);
  for (const name in record) if (isContainer((record as Record<string, unknown>)[name])) return false;
  return true;
}

function isContainer(value: unknown): boolean {
  return typeof value === 'object' && value !== null && CONTAINERS.has(Object.getPrototypeOf(value));
}
