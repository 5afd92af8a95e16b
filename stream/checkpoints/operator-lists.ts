import { HeadwaterError, show } from '../../lib/errors.js';
import { check, hasMethod, invalidOption, type Rule } from '../../lib/options.js';
import { aDescriptor, type ListState, ListStateDescriptor } from '../process/state.js';
import type { OperatorStateStore } from './checkpointed-function.js';
import { copyState } from './copy-state.js';

/** What a checkpoint holds of one subtask: the items of each list that has any, by its name. */
export type StoredLists = Readonly<Record<string, readonly unknown[]>>;

const ITEMS: Rule = {
  expected: 'an array or another iterable of items',
  test: (value) => typeof value === 'object' && hasMethod(value, Symbol.iterator),
};

/** The lists of one subtask. */
export class OperatorLists implements OperatorStateStore {
  /** It starts with this subtask's share of every list, so that one which nobody asks for is not lost. */
  readonly #items = new Map<string, unknown[]>();
  readonly #all = new Map<string, unknown[]>();
  readonly #isUnion = new Map<string, boolean>();

  /** `stored` has the lists of every subtask of the job that took the checkpoint. */
  constructor(stored: readonly StoredLists[], index: number, count: number) {
    for (const lists of stored) {
      for (const [name, items] of Object.entries(lists))
        this.#all.set(name, (this.#all.get(name) ?? []).concat(items));
    }
    if (stored.length === count) {
      for (const [name, items] of Object.entries(stored[index]!))
        this.#items.set(name, copyState([...items]));
      return;
    }
    for (const [name, items] of this.#all) {
      const startOf = (subtask: number): number => Math.ceil((items.length * subtask) / count);
      this.#items.set(name, copyState(items.slice(startOf(index), startOf(index + 1))));
    }
  }

  getListState<T>(descriptor: ListStateDescriptor<T>): ListState<T> {
    return this.#listOf('getListState', descriptor, false);
  }

  getUnionListState<T>(descriptor: ListStateDescriptor<T>): ListState<T> {
    return this.#listOf('getUnionListState', descriptor, true);
  }

  /** It shares nothing with the lists. */
  toStored(): StoredLists {
    return copyState(Object.fromEntries([...this.#items].filter(([, items]) => items.length > 0)));
  }

  #listOf<T>(call: string, descriptor: ListStateDescriptor<T>, isUnion: boolean): ListState<T> {
    check(`The argument of ${call}`, descriptor, aDescriptor(ListStateDescriptor));
    const { name, ttl } = descriptor;
    if (ttl)
      throw invalidOption(`The state ${show(name)} cannot have a time to live, which only keyed state has.`);
    if (this.#isUnion.get(name) === !isUnion) {
      throw new HeadwaterError(
        'INVALID_JOB',
        `The state ${show(name)} is asked for both as a list and as a union list. Give each its own name.`,
      );
    }
    if (isUnion && !this.#isUnion.has(name)) this.#items.set(name, copyState(this.#all.get(name) ?? []));
    this.#isUnion.set(name, isUnion);
    this.#all.delete(name);
    if (!this.#items.has(name)) this.#items.set(name, []);
    return listOver(this.#items.get(name) as T[]);
  }
}

function listOver<T>(held: T[]): ListState<T> {
  function put(call: string, items: Iterable<T>, kept: number): void {
    check(`The argument of ${call}`, items, ITEMS);
    const added = [...items];
    held.length = kept;
    for (const item of added) held.push(item);
  }
  return {
    get: () => held.slice(),
    add: (item) => void held.push(item),
    addAll: (items) => put('addAll', items, held.length),
    update: (items) => put('update', items, 0),
    clear: () => void (held.length = 0),
  };
}
