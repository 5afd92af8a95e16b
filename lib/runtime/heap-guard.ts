import type { Holding } from '../plan/holding.js';
import { collectGarbage, heapLimit, type HeapUse, heapUse } from './heap.js';
import { nextTableGrowth } from './keyed-state.js';
import { heapIsFull, type Holder } from './out-of-memory.js';

const POLL_INTERVAL_MS = 2;

/** Jobs that end sooner are spared the loading of `node:v8`. */
const FIRST_POLL_MS = 10;

/** From four fifths of the limit on, V8 gives up after a few collections that free little. */
const FULL = 0.78;

/** A Map or an array that grows needs its old and its new room at once, which must fit in this share. */
const FULL_WHILE_GROWING = 0.95;

/** In a small heap that share leaves too little for pages that are promoted half empty. */
const LEAST_SPARE_BYTES = 10 * 1024 * 1024;

/** No single step of growth takes a heap from below this share to full. */
const ROOMY = 0.25;

/** A job that has added less than this share is not what fills the heap, and may well finish. */
const LEAST_GROWTH = 0.03;

const ARRAY_GROWTH = 1.5;
const ITEM_BYTES = 8;

/** With fewer keys than this, the large objects of a heap are not tables of keys. */
const FEW_KEYS = 1 << 14;

/** The most items that one array of a subtask can have. */
function longestArrayOf({ kind, keys = 0, records = 0 }: Holding): number {
  if (kind === 'distinct') return 0;
  if (kind === 'join') return keys;
  const mayHideLists = (kind === 'state' || kind === 'windows') && keys > 0 && keys < FEW_KEYS;
  return mayHideLists ? Infinity : Math.max(keys, records);
}

const guards = new WeakMap<object, HeapGuard>();

/** Fails a job whose state is about to fill this thread's heap, which V8 would answer by ending the process. */
export class HeapGuard {
  readonly #watched: { readonly name: string; readonly holding: () => Holding }[] = [];
  #pollAt = Infinity;
  #leastUsed = Infinity;
  /** The large objects that are not this job's. */
  #largeAtStart: number | undefined;
  /** Garbage is collected again only beyond this, so that a job near the limit still moves. */
  #toleratedExcess = 0;

  /** The guard that the operators of a job share on this thread. */
  static of(job: object): HeapGuard {
    if (!guards.has(job)) guards.set(job, new HeapGuard());
    return guards.get(job)!;
  }

  /** Takes one subtask of the named operator into account. */
  watch(name: string, holding: () => Holding): void {
    this.#watched.push({ name, holding });
    this.#pollAt = performance.now() + FIRST_POLL_MS;
  }

  /** To be called for each batch. Throws OUT_OF_MEMORY. */
  check(): void {
    if (this.#pollAt === Infinity || performance.now() < this.#pollAt) return;
    this.#poll();
    this.#pollAt = performance.now() + POLL_INTERVAL_MS;
  }

  #poll(): void {
    const limit = heapLimit();
    const use = heapUse();
    this.#leastUsed = Math.min(this.#leastUsed, use.all);
    this.#largeAtStart ??= use.large;
    if (use.all < ROOMY * limit || this.#excess(use, limit) < this.#toleratedExcess) return;
    const holders = this.#holders();
    if (holders.length === 0 || !collectGarbage()) return;
    const live = heapUse();
    // What has survived a collection will soon be old.
    const excess = this.#excess({ ...live, old: live.all }, limit);
    this.#leastUsed = Math.min(this.#leastUsed, live.all);
    if (excess > 0 && live.all - this.#leastUsed > LEAST_GROWTH * limit) {
      throw heapIsFull(holders, live.all, limit);
    }
    this.#toleratedExcess = Math.max(0, excess + LEAST_GROWTH * limit);
  }

  /** The bytes by which the heap is too full. Negative while there is room. */
  #excess({ all, old, large }: HeapUse, limit: number): number {
    const most = Math.max(Math.min(FULL_WHILE_GROWING * limit, limit - LEAST_SPARE_BYTES), FULL * limit);
    return Math.max(old - FULL * limit, all + this.#nextGrowth(large) - most);
  }

  /** The most bytes that a Map or an array of some subtask may ask for at a stroke. */
  #nextGrowth(large: number): number {
    let tables = 0;
    let items = 0;
    for (const { holding } of this.#watched) {
      const held = holding();
      tables = Math.max(tables, nextTableGrowth(held.keys ?? 0));
      items = Math.max(items, longestArrayOf(held));
    }
    const arrayBytes = Math.min(ITEM_BYTES * items, large - this.#largeAtStart!);
    return Math.max(tables, ARRAY_GROWTH * arrayBytes);
  }

  /** The operators that hold something, with the most first. */
  #holders(): Holder[] {
    const byName = new Map<string, Required<Holder>>();
    for (const { name, holding } of this.#watched) {
      const { kind, keys = 0, records = 0 } = holding();
      if (keys + records === 0) continue;
      const id = `${kind} ${name}`;
      const sum = byName.get(id) ?? { keys: 0, records: 0 };
      byName.set(id, { name, kind, keys: sum.keys + keys, records: sum.records + records });
    }
    return [...byName.values()].sort((a, b) => b.keys + b.records - a.keys - a.records);
  }
}
