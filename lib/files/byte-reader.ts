const NOTHING: Buffer = Buffer.alloc(0);

/** How long a look ahead waits for a live stream before it makes do with what has come. */
const PATIENCE_MS = 250;
const PAUSE_MS = 50;

/** One allowance of time, over several waits. */
class Patience {
  #leftMs: number;

  constructor(milliseconds: number) {
    this.#leftMs = milliseconds;
  }

  /** Whether the work settled in time. */
  lastsUntil(work: Promise<unknown>): Promise<boolean> {
    const started = performance.now();
    return new Promise((resolve) => {
      const timer = setTimeout(resolve, Math.max(this.#leftMs, 0), false);
      const settle = (): void => {
        clearTimeout(timer);
        this.#leftMs -= performance.now() - started;
        resolve(true);
      };
      work.then(settle, settle);
    });
  }
}

/** Chunks of bytes with a look ahead. What it returns is valid only until its next call. */
export class ByteReader {
  readonly #chunks: AsyncIterator<Buffer>;
  #ahead = NOTHING;
  #hasEnded = false;
  /** The chunk that has been asked for and has not come yet. */
  #awaited: Promise<Buffer | undefined> | undefined;

  /** `isLive` marks input that may pause for any time, such as a pipe. `feeder` is what the chunks are made from. */
  constructor(
    chunks: AsyncIterable<Buffer>,
    readonly isLive: boolean = false,
    private readonly feeder?: ByteReader,
  ) {
    this.#chunks = chunks[Symbol.asyncIterator]();
  }

  /** Whether the last `peek` gave all that is left. */
  get hasEnded(): boolean {
    return this.#hasEnded;
  }

  /** At least `length` bytes, or all that is left, without consuming them. */
  peek(length: number): Promise<Buffer> {
    return this.sample(length, length);
  }

  /** As `peek(wanted)`, but once `needed` bytes are there, a live stream is given only a moment for the rest. */
  async sample(wanted: number, needed: number = 1): Promise<Buffer> {
    if (this.#ahead.length === 0) this.#ahead = (await this.#take()) ?? NOTHING;
    if (this.#ahead.length >= wanted || this.#hasEnded) return this.#ahead;
    const parts = [Buffer.from(this.#ahead)];
    const patience = new Patience(PATIENCE_MS);
    for (let total = this.#ahead.length; total < wanted;) {
      const isOptional = total >= needed;
      if (isOptional && this.isLive && !(await patience.lastsUntil((this.#awaited ??= this.#pull())))) {
        // Time spent on our own work, such as loading a library, is no pause of the stream.
        if ((this.feeder ?? this).#awaited) break;
        continue;
      }
      // A failure stays awaited, and is thrown when the bytes before it have been read.
      const chunk = await (isOptional ? this.#take().catch(() => undefined) : this.#take());
      if (!chunk) break;
      parts.push(Buffer.from(chunk));
      total += chunk.length;
    }
    return (this.#ahead = parts.length === 1 ? parts[0]! : Buffer.concat(parts));
  }

  /** The next chunk, of at most `most` bytes, or undefined at the end. */
  async next(most: number = Infinity): Promise<Buffer | undefined> {
    const chunk = this.#ahead.length > 0 ? this.#ahead : await this.#take();
    this.#ahead = chunk && chunk.length > most ? chunk.subarray(most) : NOTHING;
    return this.#ahead === NOTHING ? chunk : chunk!.subarray(0, most);
  }

  /** Whether a live stream gives nothing more for a moment, or has failed. */
  async isPausing(): Promise<boolean> {
    if (!this.isLive || this.#ahead.length > 0 || this.#hasEnded) return false;
    const awaited = (this.#awaited ??= this.#pull());
    if (!(await new Patience(PAUSE_MS).lastsUntil(awaited))) return true;
    return awaited.then(
      () => false,
      () => true,
    );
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
    const closing = this.#chunks.return?.();
    // Behind a chunk that may never come, it ends only when the source releases its stream.
    if (this.#awaited) closing?.catch(() => {});
    else await closing;
  }

  async #take(): Promise<Buffer | undefined> {
    if (this.#hasEnded) return undefined;
    const chunk = await (this.#awaited ??= this.#pull());
    this.#awaited = undefined;
    this.#hasEnded = chunk === undefined;
    return chunk;
  }

  async #pull(): Promise<Buffer | undefined> {
    for (let step = await this.#chunks.next(); !step.done; step = await this.#chunks.next()) {
      if (step.value.length > 0) return step.value;
    }
    return undefined;
  }
}
