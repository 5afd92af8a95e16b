import type { OutputChannel } from '../../lib/files/output/channel.js';
import { compressing, type OutputCodec } from '../../lib/files/output/compression.js';
import { writingTo } from '../../lib/files/output/errors.js';
import type { FileEncoder } from '../../lib/formats/output/file-output-format.js';
import { FileWriter } from '../../lib/sinks/file-writer.js';

/** Writes each batch at once, and can leave its output complete at any moment and then go on. */
export class LiveWriter<T> {
  readonly #writer: FileWriter<T>;
  /** The compressed stream in hand. A gzip file may hold many, one after another. */
  #stream: OutputChannel | undefined;
  #turns: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly path: string,
    encoder: FileEncoder<T>,
    private readonly channel: OutputChannel,
    private readonly codec: OutputCodec | undefined,
    private isEmpty: boolean,
  ) {
    const sent: OutputChannel = {
      write: async (bytes) => (await this.#destination()).write(bytes),
      finish: async () => {
        // No bytes at all are not a valid compressed file.
        if (this.isEmpty) await this.#destination();
        await this.#complete();
      },
      close: () => (this.#stream ?? channel).close(),
    };
    this.#writer = new FileWriter(path, encoder, sent, true);
  }

  write(records: readonly T[]): Promise<void> {
    return this.#inTurn(() => this.#writer.write(records));
  }

  /** Ends the compressed stream, and syncs. */
  checkpoint(): Promise<void> {
    return this.#inTurn(() => writingTo(this.path, this.#complete()));
  }

  /** As `checkpoint`, after what a file with no records still lacks. It may be repeated. */
  finish(): Promise<void> {
    return this.#inTurn(() => this.#writer.finish());
  }

  close(): Promise<void> {
    return this.#writer.close();
  }

  /** An abort comes without waiting for the call before it. */
  #inTurn(work: () => Promise<void> | undefined): Promise<void> {
    const result = this.#turns.then(work);
    this.#turns = result.catch(() => {});
    return result;
  }

  async #destination(): Promise<OutputChannel> {
    this.isEmpty = false;
    if (!this.codec) return this.channel;
    return (this.#stream ??= await compressing(this.codec, this.channel, 'each write'));
  }

  async #complete(): Promise<void> {
    await (this.#stream ?? this.channel).finish();
    this.#stream = undefined;
  }
}
