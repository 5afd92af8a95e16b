import { OutputBuffer, type OutputChannel } from '../files/output/channel.js';
import { writingTo } from '../files/output/errors.js';
import type { FileEncoder } from '../formats/output/file-output-format.js';

/** Keeps the encoded form of a batch small, however many records an operator emits at once. */
export const RECORDS_AT_ONCE: number = 256;

/** Encodes records into one open file, no faster than the file takes them. */
export class FileWriter<T> {
  readonly #buffer: OutputBuffer;

  constructor(
    private readonly path: string,
    private readonly encoder: FileEncoder<T>,
    private readonly channel: OutputChannel,
    /** Someone may be reading already, so no batch is held back. */
    private readonly isLive: boolean,
  ) {
    this.#buffer = new OutputBuffer(channel);
  }

  write(records: readonly T[]): Promise<void> | undefined {
    const encoded = this.#fill(records, 0);
    return this.#buffer.isFull || this.isLive ? this.#sendAndContinue(records, encoded) : undefined;
  }

  async finish(): Promise<void> {
    this.#buffer.append(this.encoder.end?.() ?? '');
    await writingTo(this.path, this.#buffer.finish());
  }

  /** May come at any time, and more than once. */
  close(): Promise<void> {
    return writingTo(this.path, this.channel.close());
  }

  /** Encodes until the buffer is full, and returns the index of the next record. */
  #fill(records: readonly T[], from: number): number {
    for (; from < records.length && !this.#buffer.isFull; from += RECORDS_AT_ONCE) {
      this.#buffer.append(this.encoder.encode(records.slice(from, from + RECORDS_AT_ONCE)));
    }
    return from;
  }

  async #sendAndContinue(records: readonly T[], from: number): Promise<void> {
    await writingTo(this.path, this.#buffer.send());
    while (from < records.length) {
      from = this.#fill(records, from);
      if (this.#buffer.isFull || this.isLive) await writingTo(this.path, this.#buffer.send());
    }
    // The next batch, which would report a failure of this write, may never come.
    if (this.isLive) await writingTo(this.path, this.#buffer.send());
  }
}
