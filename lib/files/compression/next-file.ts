import type { Content } from './content.js';

/** Holds the one file that is being decompressed before its turn. */
export class NextFile<File> {
  #held: { readonly file: File; readonly content: Content } | undefined;
  /** A file that nobody came to read has no failure worth reporting. */
  #discarded: Promise<unknown> = Promise.resolve();

  constructor(private readonly open: (file: File) => Content) {}

  prepare(file: File): void {
    if (this.#held?.file === file) return;
    this.discard();
    this.#held = { file, content: this.open(file) };
  }

  /** The file's content, which the caller must close. */
  take(file: File): Content {
    if (this.#held?.file !== file) return this.open(file);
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
