import { copyIfPlain, detach } from '../../lib/runtime/detach.js';
import { KeyedState } from '../../lib/runtime/keyed-state.js';
import type { ListState, MapState, StateTtlConfig, ValueState } from './state.js';

/** A value, an item of a list or an entry of a map. */
interface Item<T> {
  value: T;
  expiresAt: number;
}

interface MapItem<K, V> extends Item<V> {
  readonly key: K;
}

/** An item as checkpoints hold it. That of a map has `[key, value]` as its value. */
export type StoredItem = readonly [value: unknown, expiresAt?: number];

function toStored(value: unknown, expiresAt: number): StoredItem {
  return expiresAt === Infinity ? [value] : [value, expiresAt];
}

export type StateKind = 'value' | 'list' | 'map';

/** The place of one named state, for whichever key is in hand. */
export interface Slot<Content> {
  get(): Content | undefined;
  set(content: Content | undefined): void;
  now(): number;
  /** Asks for a `sweep` of the key in hand. */
  sweepBy(time: number): void;
}

/** What the three kinds of state share: their place, and their time to live. */
export abstract class StateHandle<Content> {
  abstract readonly kind: StateKind;

  constructor(
    protected readonly slot: Slot<Content>,
    public ttl: StateTtlConfig | undefined,
  ) {}

  abstract store(content: Content): StoredItem[];

  /** Gives the key in hand what `store` gave. */
  restore(stored: readonly StoredItem[]): void {
    const items = stored.map(([value, expiresAt = Infinity]) => ({ value, expiresAt }));
    this.slot.set(this.contentOf(items));
    for (const { expiresAt } of items) if (expiresAt < Infinity) this.slot.sweepBy(expiresAt);
  }

  protected abstract contentOf(items: Item<unknown>[]): Content;

  clear(): void {
    this.slot.set(undefined);
  }

  /** Frees what has expired. */
  sweep(): void {
    const content = this.slot.get();
    if (!this.ttl || content === undefined) return;
    const earliest = this.dropExpired(content).reduce(
      (least, item) => Math.min(least, item.expiresAt),
      Infinity,
    );
    if (earliest === Infinity) this.clear();
    // Not at every expiry, or a long list would be gone through once for each of its items.
    else this.slot.sweepBy(Math.max(earliest, this.slot.now() + Math.ceil(this.ttl.milliseconds / 2)));
  }

  /** Returns the items that are left. */
  protected abstract dropExpired(content: Content): Item<unknown>[];

  protected expiry(): number {
    if (!this.ttl) return Infinity;
    const expiresAt = this.slot.now() + this.ttl.milliseconds;
    this.slot.sweepBy(expiresAt);
    return expiresAt;
  }

  protected readonly isAlive = (item: Item<unknown>): boolean =>
    !this.ttl || item.expiresAt > this.slot.now();

  /** As `isAlive`, for an item that the user reads. */
  protected readonly reads = (item: Item<unknown>): boolean => {
    if (!this.isAlive(item)) return false;
    if (this.ttl?.updateType === 'OnReadAndWrite') item.expiresAt = this.expiry();
    return true;
  };
}

export class ValueHandle<T> extends StateHandle<Item<T>> implements ValueState<T> {
  readonly kind: StateKind = 'value';

  store({ value, expiresAt }: Item<T>): StoredItem[] {
    return [toStored(value, expiresAt)];
  }

  protected contentOf([item]: Item<unknown>[]): Item<T> {
    return item as Item<T>;
  }

  value(): T | null {
    const item = this.slot.get();
    return item && this.reads(item) ? item.value : null;
  }

  update(value: T | null): void {
    this.slot.set(
      value === null || value === undefined ? undefined : { value: detach(value), expiresAt: this.expiry() },
    );
  }

  protected dropExpired(item: Item<T>): Item<T>[] {
    return [item].filter(this.isAlive);
  }
}

export class ListHandle<T> extends StateHandle<Item<T>[]> implements ListState<T> {
  readonly kind: StateKind = 'list';

  store(items: Item<T>[]): StoredItem[] {
    return items.map(({ value, expiresAt }) => toStored(value, expiresAt));
  }

  protected contentOf(items: Item<unknown>[]): Item<T>[] {
    return items as Item<T>[];
  }

  get(): T[] {
    return (this.slot.get() ?? []).filter(this.reads).map(({ value }) => value);
  }

  add(value: T): void {
    const item = { value: detach(value), expiresAt: this.expiry() };
    const items = this.slot.get();
    if (items) items.push(item);
    else this.slot.set([item]);
  }

  addAll(values: Iterable<T>): void {
    for (const value of values) this.add(value);
  }

  update(values: Iterable<T>): void {
    this.clear();
    this.addAll(values);
  }

  protected dropExpired(items: Item<T>[]): Item<T>[] {
    const left = items.filter(this.isAlive);
    this.slot.set(left);
    return left;
  }
}

export class MapHandle<K, V> extends StateHandle<KeyedState<MapItem<K, V>>> implements MapState<K, V> {
  readonly kind: StateKind = 'map';

  store(items: KeyedState<MapItem<K, V>>): StoredItem[] {
    return items.toArray().map(({ key, value, expiresAt }) => toStored([key, value], expiresAt));
  }

  protected contentOf(items: Item<unknown>[]): KeyedState<MapItem<K, V>> {
    const content = new KeyedState<MapItem<K, V>>();
    for (const {
      value: [key, value],
      expiresAt,
    } of items as Item<[K, V]>[])
      content.add(key, { key, value, expiresAt });
    return content;
  }

  get(key: K): V | null {
    const item = this.slot.get()?.get(key);
    return item && this.reads(item) ? item.value : null;
  }

  put(key: K, value: V): void {
    let items = this.slot.get();
    if (!items) this.slot.set((items = new KeyedState()));
    const fresh = { value: detach(value), expiresAt: this.expiry() };
    const item = items.get(key);
    if (item) Object.assign(item, fresh);
    else items.add(key, { key: copyIfPlain(key), ...fresh });
  }

  putAll(entries: Iterable<readonly [K, V]>): void {
    for (const [key, value] of entries) this.put(key, value);
  }

  remove(key: K): void {
    const items = this.slot.get();
    items?.delete(key);
    if (items?.size === 0) this.clear();
  }

  contains(key: K): boolean {
    const item = this.slot.get()?.get(key);
    return item !== undefined && this.reads(item);
  }

  entries(): [K, V][] {
    return this.#read().map(({ key, value }) => [key, value]);
  }

  keys(): K[] {
    return this.#read().map(({ key }) => key);
  }

  values(): V[] {
    return this.#read().map(({ value }) => value);
  }

  isEmpty(): boolean {
    for (const item of this.slot.get()?.values() ?? []) if (this.isAlive(item)) return false;
    return true;
  }

  protected dropExpired(items: KeyedState<MapItem<K, V>>): Item<V>[] {
    for (const item of items.values()) if (!this.isAlive(item)) items.delete(item.key);
    return items.toArray();
  }

  #read(): MapItem<K, V>[] {
    return (this.slot.get()?.toArray() ?? []).filter(this.reads);
  }
}
