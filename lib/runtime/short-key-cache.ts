/** Longer strings take longer to hash here than in a Map, and may keep a larger string alive. */
const LONGEST_KEY = 12;

/**
 * Remembers the values of short string keys. A Map has to leave compiled code to hash a string that it has not
 * seen, such as a word just cut from a line, and that costs twice as much as a look in here.
 */
export class ShortKeyCache<Value> {
  /** A key, then its value, for each slot. A key takes the place of another with the same slot. */
  readonly #entries: unknown[];

  /** `slots` is a power of two. `find` gives the value of a key, which must never change. */
  constructor(
    private readonly slots: number,
    private readonly find: (key: unknown) => Value | undefined,
  ) {
    this.#entries = new Array<unknown>(2 * slots).fill(undefined);
  }

  get(key: unknown): Value | undefined {
    if (typeof key !== 'string' || key.length > LONGEST_KEY) return this.find(key);
    let hash = 0;
    for (let index = 0; index < key.length; index++)
      hash = Math.imul(hash ^ key.charCodeAt(index), 0x01000193);
    const at = 2 * ((hash ^ (hash >>> 15)) & (this.slots - 1));
    const entries = this.#entries;
    const known = entries[at];
    if (typeof known === 'string' && known === key) return entries[at + 1] as Value;
    const value = this.find(key);
    if (value !== undefined) {
      entries[at] = key;
      entries[at + 1] = value;
    }
    return value;
  }
}
