import { check, oneOf, type Rule, SOME_TEXT } from '../../lib/options.js';
import { type Duration, toMilliseconds } from '../../lib/time.js';

/** One value for each key. */
export interface ValueState<T> {
  /** The value, or `null` if there is none. */
  value(): T | null;
  /** Sets the value. `null` clears it. */
  update(value: T | null): void;
  /** Removes the value. */
  clear(): void;
}

/** A list for each key. */
export interface ListState<T> {
  /** The items in the order in which they were added, in a new array. */
  get(): T[];
  /** Adds an item at the end. */
  add(item: T): void;
  /** Adds items at the end. */
  addAll(items: Iterable<T>): void;
  /** Replaces all items. */
  update(items: Iterable<T>): void;
  /** Removes all items. */
  clear(): void;
}

/** A map for each key. Its own keys are compared by value too. */
export interface MapState<K, V> {
  /** The value for a key, or `null` if there is none. */
  get(key: K): V | null;
  /** Sets the value for a key. */
  put(key: K, value: V): void;
  /** Sets several entries. */
  putAll(entries: Iterable<readonly [K, V]>): void;
  /** Removes the entry for a key. */
  remove(key: K): void;
  /** Whether a key has an entry. */
  contains(key: K): boolean;
  /** The entries, in a new array. */
  entries(): [K, V][];
  /** The keys, in a new array. */
  keys(): K[];
  /** The values, in a new array. */
  values(): V[];
  /** Whether there are no entries. */
  isEmpty(): boolean;
  /** Removes all entries. */
  clear(): void;
}

/** Gives handles on state. A handle can be kept: it always works on the key of the record or timer in hand. */
export interface StateAccess {
  /** The value state of that name. */
  getState<T>(descriptor: ValueStateDescriptor<T>): ValueState<T>;
  /** The list state of that name. */
  getListState<T>(descriptor: ListStateDescriptor<T>): ListState<T>;
  /** The map state of that name. */
  getMapState<K, V>(descriptor: MapStateDescriptor<K, V>): MapState<K, V>;
}

/** What starts the life of a value, an item or an entry afresh. */
export type TtlUpdateType = 'OnCreateAndWrite' | 'OnReadAndWrite';

/** Builds a `StateTtlConfig`. */
export interface StateTtlBuilder {
  /** Default: `StateTtlConfig.UpdateType.OnCreateAndWrite`. */
  setUpdateType(updateType: TtlUpdateType): StateTtlBuilder;
  /** The configuration. */
  build(): StateTtlConfig;
}

/** How long state lives, in processing time. Each item of a list and each entry of a map has a life of its own. */
export class StateTtlConfig {
  /** What starts a life afresh: a write, or a read too. */
  static readonly UpdateType: { readonly [Type in TtlUpdateType]: Type } = Object.freeze({
    OnCreateAndWrite: 'OnCreateAndWrite',
    OnReadAndWrite: 'OnReadAndWrite',
  });

  /** @internal */
  readonly milliseconds: number;
  /** @internal */
  readonly updateType: TtlUpdateType;

  private constructor(milliseconds: number, updateType: TtlUpdateType) {
    this.milliseconds = milliseconds;
    this.updateType = updateType;
  }

  /** Starts a configuration. */
  static newBuilder(timeToLive: Duration): StateTtlBuilder {
    const milliseconds = toMilliseconds('The time to live', timeToLive, 1);
    let chosen: TtlUpdateType = 'OnCreateAndWrite';
    return {
      setUpdateType(updateType) {
        check('The update type', updateType, oneOf(...Object.values(StateTtlConfig.UpdateType)));
        chosen = updateType;
        return this;
      },
      build: () => new StateTtlConfig(milliseconds, chosen),
    };
  }
}

/** Names a piece of state within one operator. */
export abstract class StateDescriptor {
  /** The name. */
  readonly name: string;
  /** @internal */
  ttl: StateTtlConfig | undefined;

  /** Makes a descriptor. */
  constructor(name: string) {
    check('The name of a state', name, SOME_TEXT);
    this.name = name;
  }

  /** Lets the state expire. It is then never seen again, and its memory is freed. */
  enableTimeToLive(timeToLive: StateTtlConfig | Duration): this {
    this.ttl =
      timeToLive instanceof StateTtlConfig ? timeToLive : StateTtlConfig.newBuilder(timeToLive).build();
    return this;
  }
}

/** Names a `ValueState`: `new ValueStateDescriptor<number>('count')`. */
export class ValueStateDescriptor<T> extends StateDescriptor {
  /** Never set. It ties a descriptor to its state. */
  declare protected readonly describes?: ValueState<T>;
}

/** Names a `ListState`. */
export class ListStateDescriptor<T> extends StateDescriptor {
  /** Never set. It ties a descriptor to its state. */
  declare protected readonly describes?: ListState<T>;
}

/** Names a `MapState`. */
export class MapStateDescriptor<K, V> extends StateDescriptor {
  /** Never set. It ties a descriptor to its state. */
  declare protected readonly describes?: MapState<K, V>;
}

/** @internal */
export function aDescriptor(type: new (name: string) => StateDescriptor): Rule {
  return { expected: `a ${type.name}`, test: (value) => value instanceof type };
}
