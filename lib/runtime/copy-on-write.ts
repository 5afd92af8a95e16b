import type { Encode, KeyedItem, OperatorSnapshot, Wire } from '../plan/state.js';

/**
 * Lets a snapshot be written while its operator goes on. The operator calls `keep` before it changes a value
 * or hands it out, and the snapshot then has the value as it was.
 */
export class CopyOnWrite<Value extends object> {
  /** Undefined while no snapshot is being written. */
  #kept: Map<Value, Wire> | undefined;

  /** `dataOf` gives what is to be stored of a value. */
  constructor(
    private readonly encode: Encode | undefined,
    private readonly dataOf: (value: Value) => unknown = (value) => value,
  ) {}

  keep(value: Value): void {
    if (this.#kept !== undefined && !this.#kept.has(value))
      this.#kept.set(value, this.encode!(this.dataOf(value)));
  }

  /** `items` is read later, so it must give the keys and values that there are now, whatever happens meanwhile. */
  snapshot(own: unknown, items: Iterable<KeyedItem<Value, unknown>>): OperatorSnapshot {
    const kept = (this.#kept = new Map<Value, Wire>());
    const { dataOf } = this;
    const encode = this.encode!;
    function* keyed(): Generator<KeyedItem<Wire>> {
      for (const [key, value, start, end] of items) {
        const state = kept.get(value) ?? encode(dataOf(value));
        yield start === undefined ? [encode(key), state] : [encode(key), state, start, end];
      }
    }
    return { own: encode(own), keyed: keyed(), release: () => void (this.#kept = undefined) };
  }
}

/** Each value with its key, for values that know it. */
export function* withKeys<Value extends { readonly key: unknown }>(
  values: readonly Value[],
): Generator<KeyedItem<Value, unknown>> {
  for (const value of values) yield [value.key, value];
}
