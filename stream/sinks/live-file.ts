import type { FileHandle } from 'node:fs/promises';
import { type OutputChannel, writeAll } from '../../lib/files/output-channel.js';

export const ENDING_BYTES = 16;

/** A place in a file at which a record ends. */
export interface FileMark {
  /** The length of the file up to there. */
  readonly bytes: number;
  /** The last 16 of those bytes in hexadecimal, which tell the file from another that has taken its name. */
  readonly ending: string;
}

export const START_OF_FILE: FileMark = { bytes: 0, ending: '' };

/** A file that grows by whole writes. Its handle stands at its end. */
export class LiveFile implements OutputChannel {
  #bytes: number;
  #ending: Buffer;
  #syncedBytes = -1;
  #failure: { readonly error: unknown } | undefined;

  constructor(
    private readonly handle: FileHandle,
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
      await writeAll(this.handle, bytes);
    } catch (error) {
      this.#failure = { error };
      // A full disk takes the first half of a write.
      await this.handle.truncate(this.#bytes).catch(() => {});
      throw error;
    }
    this.#bytes += bytes.length;
    this.#ending = Buffer.concat([this.#ending, bytes.subarray(-ENDING_BYTES)]).subarray(-ENDING_BYTES);
  }

  /** Makes all that was written last. More may follow. */
  async finish(): Promise<void> {
    const bytes = this.#bytes;
    if (bytes !== this.#syncedBytes) await this.handle.sync();
    this.#syncedBytes = bytes;
  }

  close(): Promise<void> {
    return this.handle.close();
  }
}
