import { Bell } from '../shared/waiting.js';

/** Bounds the bytes of all bodies that are being read or wait for the job. One may go over, so that some always ends. */
export class Budget {
  readonly #claims = new Map<object, number>();
  readonly #freed = new Bell();
  #held = 0;
  #overdrawn: object | undefined;

  constructor(private readonly limit: number) {}

  /** Resolves when the owner may read on. */
  async spend(owner: object, bytes: number): Promise<void> {
    this.#claims.set(owner, (this.#claims.get(owner) ?? 0) + bytes);
    this.#held += bytes;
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
