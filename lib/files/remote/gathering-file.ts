import type { GrowingFile } from '../output/output-file-system.js';

const FULL_BYTES = 8 * 1024 * 1024;
const LONGEST_WAIT_MS = 1000;

/** A file to which each append is costly, so writes are gathered for a moment. After a failure it writes no more. */
export class GatheringFile implements GrowingFile {
  #held: Buffer[] = [];
  #heldBytes = 0;
  #offset = 0;
  #timer: NodeJS.Timeout | undefined;
  #turns: Promise<void> = Promise.resolve();

  constructor(
    private readonly send: (bytes: Uint8Array, offset: number) => Promise<void>,
    private readonly onFailure: (error: unknown) => void,
  ) {}

  async append(bytes: Uint8Array, offset: number): Promise<void> {
    if (this.#held.push(Buffer.from(bytes)) === 1) this.#offset = offset;
    this.#heldBytes += bytes.length;
    if (this.#heldBytes >= FULL_BYTES) await this.sync();
    else this.#timer ??= setTimeout(() => void this.sync().catch(this.onFailure), LONGEST_WAIT_MS);
  }

  sync(): Promise<void> {
    this.#stopTimer();
    return (this.#turns = this.#turns.then(() => this.#sendHeld()));
  }

  async close(): Promise<void> {
    this.#stopTimer();
    await this.#turns.catch(() => {});
  }

  async #sendHeld(): Promise<void> {
    const bytes = Buffer.concat(this.#held.splice(0));
    this.#heldBytes = 0;
    if (bytes.length > 0) await this.send(bytes, this.#offset);
  }

  #stopTimer(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
  }
}
