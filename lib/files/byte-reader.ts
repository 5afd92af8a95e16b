const NOTHING: Buffer = Buffer.alloc(0);

/** Chunks of bytes with a look ahead. What it returns is valid only until its next call. */
export class ByteReader {
  readonly #chunks: AsyncIterator<Buffer>;
  #ahead = NOTHING;
  #hasEnded = false;

  constructor(chunks: AsyncIterable<Buffer>) {
    this.#chunks = chunks[Symbol.asyncIterator]();
  }

  /** Whether the last `peek` gave all that is left. */
  get hasEnded(): boolean {
    return this.#hasEnded;
  }

  /** At least `length` bytes, or all that is left, without consuming them. */
  async peek(length: number): Promise<Buffer> {
    if (this.#ahead.length === 0) this.#ahead = (await this.#pull()) ?? NOTHING;
    if (this.#ahead.length >= length || this.#hasEnded) return this.#ahead;
    const parts = [Buffer.from(this.#ahead)];
    for (let total = this.#ahead.length; total < length;) {
      const chunk = await this.#pull();
      if (!chunk) break;
      parts.push(Buffer.from(chunk));
      total += chunk.length;
    }
    return (this.#ahead = parts.length === 1 ? parts[0]! : Buffer.concat(parts));
  }

  /** The next chunk, of at most `most` bytes, or undefined at the end. */
  async next(most: number = Infinity): Promise<Buffer | undefined> {
    const chunk = this.#ahead.length > 0 ? this.#ahead : await this.#pull();
    this.#ahead = chunk && chunk.length > most ? chunk.subarray(most) : NOTHING;
    return this.#ahead === NOTHING ? chunk : chunk!.subarray(0, most);
  }

  async skip(length: number): Promise<void> {
    for (let left = length; left > 0;) left -= (await this.next(left))?.length ?? left;
  }

  /** The chunks that are left. Leaving the loop closes this reader. */
  async *rest(): AsyncGenerator<Buffer> {
    try {
      for (let chunk = await this.next(); chunk; chunk = await this.next()) yield chunk;
    } finally {
      await this.close();
    }
  }

  async close(): Promise<void> {
    await this.#chunks.return?.();
  }

  async #pull(): Promise<Buffer | undefined> {
    while (!this.#hasEnded) {
      const step = await this.#chunks.next();
      if (step.done) this.#hasEnded = true;
      else if (step.value.length > 0) return step.value;
    }
    return undefined;
  }
}
