import type { Encode, OperatorSnapshot, Wire } from '../plan/state.js';

/**
 * Lets a snapshot be written while its operator goes on. The operator calls `keep` before it changes a value
 * or hands it out, and the snapshot then has the value as it was.
 */
export class CopyOnWrite<Value extends object> {
  /** Undefined while no snapshot is being written. */
  #kept: Map<Value, Wire> | undefined;
  #encode: Encode = () => null;

  /** `dataOf` gives what is to be stored of a value. */
  constructor(private readonly dataOf: (value: Value) => unknown = (value) => value) {}

  keep(value: Value): void {
    if (this.#kept !== undefined && !this.#kept.has(value))
      this.#kept.set(value, this.#encode(this.dataOf(value)));
  }

  /** `entries` is read later, so it must give the keys and values that there are now, whatever happens meanwhile. */
  snapshot(encode: Encode, own: unknown, entries: Iterable<readonly [unknown, Value]>): OperatorSnapshot {
    const kept = (this.#kept = new Map<Value, Wire>());
    this.#encode = encode;
    const { dataOf } = this;
    function* keyed(): Generator<[Wire, Wire]> {
      for (const [key, value] of entries) yield [encode(key), kept.get(value) ?? encode(dataOf(value))];
    }
    return { own: encode(own), keyed: keyed(), release: () => void (this.#kept = undefined) };
  }
}
