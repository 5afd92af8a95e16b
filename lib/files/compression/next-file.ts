import type { Content } from './content.js';

/** Holds the one file that is being decompressed before its turn. */
export class NextFile {
  #held: { readonly index: number; readonly content: Content } | undefined;
  /** A file that nobody came to read has no failure worth reporting. */
  #discarded: Promise<unknown> = Promise.resolve();

  constructor(private readonly open: (index: number) => Content) {}

  prepare(index: number): void {
    if (this.#held?.index === index) return;
    this.discard();
    this.#held = { index, content: this.open(index) };
  }

  /** The file's content, which the caller must close. */
  take(index: number): Content {
    if (this.#held?.index !== index) return this.open(index);
    const { content } = this.#held;
    this.#held = undefined;
    return content;
  }

  discard(): void {
    if (this.#held) this.#discarded = Promise.allSettled([this.#discarded, this.#held.content.close()]);
    this.#held = undefined;
  }

  async close(): Promise<void> {
    this.discard();
    await this.#discarded;
  }
}
