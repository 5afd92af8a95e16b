import { Bell } from '../shared/waiting.js';

/** A body of this size never waits, so that large ones which have stalled do not hold it up. */
const FREE_BYTES = 64 * 1024;

/** Bounds the bytes of all bodies that are being read or wait for the job. One may go over, so that some always ends. */
export class Budget {
  readonly #claims = new Map<object, number>();
  readonly #freed = new Bell();
  #held = 0;
  #overdrawn: object | undefined;

  constructor(private readonly limit: number) {}

  admit(owner: object): void {
    this.#claims.set(owner, 0);
  }

  /** Resolves when the owner may read on. A chunk that was awaited can still come after its release. */
  async spend(owner: object, bytes: number): Promise<void> {
    if (!this.#claims.has(owner)) return;
    const claim = this.#claims.get(owner)! + bytes;
    this.#claims.set(owner, claim);
    this.#held += bytes;
    if (claim <= FREE_BYTES) return;
    while (this.#held > this.limit && this.#claims.has(owner) && (this.#overdrawn ??= owner) !== owner)
      await this.#freed.rung();
  }

  release(owner: object): void {
    this.#held -= this.#claims.get(owner) ?? 0;
    this.#claims.delete(owner);
    if (this.#overdrawn === owner) this.#overdrawn = undefined;
    this.#freed.ring();
  }
}
