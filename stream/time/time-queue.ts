/** What a `TimeQueue` holds. The queue keeps its books in the item, so that it can remove or move any. */
export interface Timed {
  due: number;
  /** Its place in the heap, or -1. */
  slot: number;
  /** Breaks ties: first come, first served. */
  order: number;
}

/** A binary heap of items, the earliest first. */
export class TimeQueue<Item extends Timed> {
  readonly #heap: Item[] = [];
  #added = 0;

  /** When the earliest item is due, or Infinity. */
  get nextDue(): number {
    return this.#heap[0]?.due ?? Infinity;
  }

  /** In no promised order. */
  toArray(): Item[] {
    return this.#heap.slice();
  }

  /** Adds an item, or moves one that is there. */
  set(item: Item, due: number): void {
    if (item.slot < 0) {
      item.order = this.#added++;
      item.slot = this.#heap.push(item) - 1;
    }
    item.due = due;
    this.#settle(item);
  }

  remove(item: Item): void {
    const { slot } = item;
    if (slot < 0) return;
    item.slot = -1;
    const last = this.#heap.pop()!;
    if (last === item) return;
    this.#put(last, slot);
    this.#settle(last);
  }

  /** Removes and returns the earliest item, if it is due by that time. */
  takeDue(time: number): Item | undefined {
    const first = this.#heap[0];
    if (first === undefined || first.due > time) return undefined;
    this.remove(first);
    return first;
  }

  #settle(item: Item): void {
    const heap = this.#heap;
    let { slot } = item;
    for (let parent; slot > 0 && isBefore(item, heap[(parent = (slot - 1) >> 1)]!); slot = parent) {
      this.#put(heap[parent]!, slot);
    }
    for (let child; (child = 2 * slot + 1) < heap.length; slot = child) {
      if (child + 1 < heap.length && isBefore(heap[child + 1]!, heap[child]!)) child++;
      if (!isBefore(heap[child]!, item)) break;
      this.#put(heap[child]!, slot);
    }
    this.#put(item, slot);
  }

  #put(item: Item, slot: number): void {
    this.#heap[slot] = item;
    item.slot = slot;
  }
}

function isBefore(a: Timed, b: Timed): boolean {
  return a.due < b.due || (a.due === b.due && a.order < b.order);
}
