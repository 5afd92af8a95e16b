import type { OutputChannel } from '../../lib/files/output/channel.js';
import type { GrowingFile } from '../../lib/files/output/output-file-system.js';

export const ENDING_BYTES = 16;

/** A place in a file at which a record ends. */
export interface FileMark {
  /** The length of the file up to there. */
  readonly bytes: number;
  /** The last 16 of those bytes in hexadecimal, which tell the file from another that has taken its name. */
  readonly ending: string;
}

export const START_OF_FILE: FileMark = { bytes: 0, ending: '' };

/** A file that grows by whole writes, and knows its end. */
export class LiveFile implements OutputChannel {
  #bytes: number;
  #ending: Buffer;
  #syncedBytes = -1;
  #failure: { readonly error: unknown } | undefined;

  constructor(
    private readonly file: GrowingFile,
    start: FileMark,
  ) {
    this.#bytes = start.bytes;
    this.#ending = Buffer.from(start.ending, 'hex');
  }

  get mark(): FileMark {
    return { bytes: this.#bytes, ending: this.#ending.toString('hex') };
  }

  async write(bytes: Uint8Array): Promise<void> {
    if (this.#failure) throw this.#failure.error;
    try {
      await this.file.append(bytes, this.#bytes);
    } catch (error) {
      this.#failure = { error };
      throw error;
    }
    this.#bytes += bytes.length;
    this.#ending = Buffer.concat([this.#ending, bytes.subarray(-ENDING_BYTES)]).subarray(-ENDING_BYTES);
  }

  /** Makes all that was written last. More may follow. */
  async finish(): Promise<void> {
    const bytes = this.#bytes;
    if (bytes !== this.#syncedBytes) await this.file.sync();
    this.#syncedBytes = bytes;
  }

  close(): Promise<void> {
    return this.file.close();
  }
}
