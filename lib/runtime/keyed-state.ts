import { detach } from './detach.js';
import { canonicalKey, keyGroupOf } from './keys.js';

/** Up to this many keys share one table, which spares small states the hashing of every record's key. */
const SHARED_TABLE_KEYS = 1 << 20;

/** A Map finds the very string that it holds much faster than an equal one, and so few keys pin little memory. */
const UNDETACHED_KEYS = 1024;

/** Values by key. Keys that are objects are held by their canonical text, apart from those that are strings. */
class Table<Value> {
  readonly #primitives = new Map<unknown, Value>();
  readonly #composites = new Map<string, Value>();

  get(key: unknown): Value | undefined {
    return typeof key === 'object' && key !== null
      ? this.#composites.get(canonicalKey(key))
      : this.#primitives.get(key ?? null);
  }

  set(key: unknown, value: Value): void {
    if (typeof key === 'string')
      this.#primitives.set(this.#primitives.size < UNDETACHED_KEYS ? key : detach(key), value);
    else if (typeof key === 'number' || key === null || key === undefined)
      this.#primitives.set(key ?? null, value);
    else {
      const canonical = canonicalKey(key);
      if (typeof key === 'object') this.#composites.set(canonical, value);
      else this.#primitives.set(key, value);
    }
  }
}

/** One value for each key, with keys compared by value. Large states keep a table for each key group. */
export class KeyedState<Value extends object | true> {
  readonly #shared = new Table<Value>();
  readonly #byKeyGroup: Table<Value>[] = [];
  readonly #values: Value[] = [];

  get(key: unknown): Value | undefined {
    const value = this.#shared.get(key);
    if (value !== undefined || this.#values.length <= SHARED_TABLE_KEYS) return value;
    return this.#byKeyGroup[keyGroupOf(key)]?.get(key);
  }

  /** Stores the value of a key that has none. */
  add(key: unknown, value: Value): void {
    const table =
      this.#values.length < SHARED_TABLE_KEYS
        ? this.#shared
        : (this.#byKeyGroup[keyGroupOf(key)] ??= new Table());
    table.set(key, value);
    this.#values.push(value);
  }

  /** In the order in which their keys first came. */
  values(): readonly Value[] {
    return this.#values;
  }
}
