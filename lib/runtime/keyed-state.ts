import type { KeyedItem } from '../plan/state.js';
import { copyIfPlain, detach } from './detach.js';
import { canonicalKey, keyGroupOf } from './keys.js';
import { ShortKeyCache } from './short-key-cache.js';

/** Up to this many keys share one table, which spares small states the hashing of every record's key. */
const SHARED_TABLE_KEYS = 1 << 20;

/** A Map finds the very string that it holds much faster than an equal one, and so few keys pin little memory. */
const UNDETACHED_KEYS = 1024;

/** V8 hashes a longer string by its length alone, which would put such keys all in one bucket. */
const LONGEST_HASHED = 16_383;

function isOwnKey(key: unknown): boolean {
  if (typeof key === 'string') return key.length <= LONGEST_HASHED;
  return typeof key === 'number' || typeof key === 'bigint' || typeof key === 'boolean' || key === null;
}

function standIn(key: unknown): string {
  const text = canonicalKey(key);
  if (text.length <= LONGEST_HASHED) return text;
  return `#${process.getBuiltinModule('node:crypto').createHash('sha256').update(text, 'utf16le').digest('base64')}`;
}

/** Values by key. Keys that a Map would not compare by value, or not quickly, are held by a text that stands in. */
class Table<Value> {
  readonly #byKey = new Map<unknown, Value>();
  #byStandIn: Map<string, Value> | undefined;

  get(key: unknown): Value | undefined {
    return isOwnKey(key) ? this.#byKey.get(key) : this.#byStandIn?.get(standIn(key));
  }

  set(key: unknown, value: Value): void {
    if (isOwnKey(key)) this.#byKey.set(this.#byKey.size < UNDETACHED_KEYS ? key : detach(key), value);
    else (this.#byStandIn ??= new Map()).set(standIn(key), value);
  }

  delete(key: unknown): boolean {
    return isOwnKey(key) ? this.#byKey.delete(key) : (this.#byStandIn?.delete(standIn(key)) ?? false);
  }

  maps(): ReadonlyMap<unknown, Value>[] {
    return this.#byStandIn ? [this.#byKey, this.#byStandIn] : [this.#byKey];
  }
}

/** One value for each key, with keys compared by value. Large states keep a table for each key group. */
export class KeyedState<Value extends object | true> {
  readonly #shared = new Table<Value>();
  #byKeyGroup: Table<Value>[] | undefined;
  #size = 0;

  get size(): number {
    return this.#size;
  }

  get(key: unknown): Value | undefined {
    return this.#shared.get(key) ?? this.#byKeyGroup?.[keyGroupOf(key)]?.get(key);
  }

  /** Stores the value of a key that has none. */
  add(key: unknown, value: Value): void {
    if (this.#size++ < SHARED_TABLE_KEYS) this.#shared.set(key, value);
    else ((this.#byKeyGroup ??= [])[keyGroupOf(key)] ??= new Table()).set(key, value);
  }

  delete(key: unknown): void {
    if (this.#shared.delete(key) || this.#byKeyGroup?.[keyGroupOf(key)]?.delete(key)) this.#size--;
  }

  /** In no promised order. */
  *values(): Generator<Value> {
    for (const map of this.#maps()) yield* map.values();
  }

  /** As `[...values()]`, several times faster. */
  toArray(): Value[] {
    return ([] as Value[]).concat(...this.#maps().map((map) => [...map.values()]));
  }

  #maps(): ReadonlyMap<unknown, Value>[] {
    return [this.#shared, ...(this.#byKeyGroup?.filter(Boolean) ?? [])].flatMap((table) => table.maps());
  }
}

/** With more keys than this, most would miss a cache that is small enough to be fast. */
const MOST_CACHED_KEYS = 1 << 16;

/** A `KeyedState` that only grows, and so can give its values in the order in which their keys first came. */
export class Groups<Value extends object> {
  readonly #state = new KeyedState<Value>();
  readonly #values: Value[] = [];
  readonly #keys: unknown[] | undefined;
  #cache: ShortKeyCache<Value> | undefined;

  /** `keepsKeys` is what `items` needs. */
  constructor(keepsKeys: boolean = false) {
    if (keepsKeys) this.#keys = [];
  }

  get(key: unknown): Value | undefined {
    return this.#cache ? this.#cache.get(key) : this.#state.get(key);
  }

  /** Stores the value of a key that has none. */
  add(key: unknown, value: Value): void {
    this.#state.add(key, value);
    this.#keys?.push(copyIfPlain(key));
    const count = this.#values.push(value);
    if (count < UNDETACHED_KEYS || (count & (count - 1)) !== 0) return;
    const isWorthIt = typeof key === 'string' && count < MOST_CACHED_KEYS;
    this.#cache = isWorthIt ? new ShortKeyCache(4 * count, (other) => this.#state.get(other)) : undefined;
  }

  values(): readonly Value[] {
    return this.#values;
  }

  /** The keys and values that there are now, however late they are read, each with the given bounds. */
  items(start?: number, end?: number): Iterable<KeyedItem<Value>> {
    return itemsOf(this.#keys!, this.#values, this.#values.length, start, end);
  }
}

function* itemsOf<Value>(
  keys: readonly unknown[],
  values: readonly Value[],
  count: number,
  start?: number,
  end?: number,
): Generator<KeyedItem<Value>> {
  for (let index = 0; index < count; index++) yield [keys[index], values[index]!, start, end];
}
