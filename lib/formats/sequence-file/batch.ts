const MOST_RECORDS = 1024;
const MOST_BYTES = 256 * 1024;

/** How far a reader has got. Plain data. */
export interface SequencePosition {
  /** The place in the file of the next record, or of the block that holds it. */
  readonly offset: number;
  /** The records of that block that have been read. */
  readonly records: number;
}

export interface Batch<T> {
  readonly records: T[];
  readonly position: SequencePosition;
}

/** Gathers records, and keeps the position that follows the last of them. */
export class BatchBuilder<T> {
  #records: T[] = [];
  #bytes = 0;
  #offset = 0;
  #readOfBlock = 0;

  get isEmpty(): boolean {
    return this.#records.length === 0;
  }

  get isFull(): boolean {
    return this.#records.length >= MOST_RECORDS || this.#bytes >= MOST_BYTES;
  }

  add(record: T, decompressedBytes: number, offset: number, readOfBlock: number): void {
    this.#records.push(record);
    this.#bytes += decompressedBytes;
    this.#offset = offset;
    this.#readOfBlock = readOfBlock;
  }

  take(): Batch<T> {
    const records = this.#records;
    this.#records = [];
    this.#bytes = 0;
    return { records, position: { offset: this.#offset, records: this.#readOfBlock } };
  }
}
