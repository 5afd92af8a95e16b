import type { FileHandle } from 'node:fs/promises';

/** Where bytes go. Each call waits for the one before it, except `close`, which may come at any time. */
export interface OutputChannel {
  /** The bytes may be reused once this has settled. */
  write(bytes: Uint8Array): Promise<void>;
  /** Makes all that was written last. */
  finish(): Promise<void>;
  close(): Promise<void>;
}

/** One call of `write` may take only a part. */
export async function writeAll(handle: FileHandle, bytes: Uint8Array): Promise<void> {
  for (let sent = 0; sent < bytes.length;) sent += (await handle.write(bytes, sent)).bytesWritten;
}

const FULL_BYTES = 256 * 1024;

/** Gathers small pieces into large writes. One buffer fills while the other is being written. */
export class OutputBuffer {
  #filling = Buffer.alloc(0);
  #spare = Buffer.alloc(0);
  #length = 0;
  #writing: Promise<void> | undefined;

  constructor(private readonly channel: OutputChannel) {}

  get isFull(): boolean {
    return this.#length >= FULL_BYTES;
  }

  /** Copies the piece, so its owner may reuse it. */
  append(piece: string | Uint8Array): void {
    const end = this.#length + Buffer.byteLength(piece);
    if (end > this.#filling.length)
      this.#filling = Buffer.concat([this.#filling], end + this.#filling.length);
    if (typeof piece === 'string') this.#filling.write(piece, this.#length);
    else this.#filling.set(piece, this.#length);
    this.#length = end;
  }

  /** Waits for the write before, and starts the next. */
  async send(): Promise<void> {
    await this.#writing;
    if (this.#length === 0) return;
    this.#writing = this.channel.write(this.#filling.subarray(0, this.#length));
    // The next call reports a failure.
    this.#writing.catch(() => {});
    [this.#filling, this.#spare] = [this.#spare, this.#filling];
    this.#length = 0;
  }

  async finish(): Promise<void> {
    await this.send();
    await this.#writing;
    await this.channel.finish();
  }
}
