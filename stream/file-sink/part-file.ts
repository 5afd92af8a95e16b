import { promisify } from 'node:util';
import { HeadwaterError } from '../../lib/errors.js';
import { writingTo } from '../../lib/files/output/errors.js';
import type { OutputFileSystem } from '../../lib/files/output/output-file-system.js';
import type { FileEncoder } from '../../lib/formats/output/file-output-format.js';
import { RECORDS_AT_ONCE } from '../../lib/sinks/file-writer.js';
import type { PreparedPart } from './state.js';

/** What a `PartFile` is made from. */
export interface PartPlan<T> {
  readonly name: string;
  readonly bucket: string;
  readonly files: OutputFileSystem;
  readonly hiddenPath: string;
  readonly encoder: FileEncoder<T>;
  readonly compresses: boolean;
  readonly startedAt: number;
}

/**
 * A part that is being written. Its file is open only during a `flush`, so any number of buckets can be
 * written side by side without running out of descriptors, and without rolling early.
 */
export class PartFile<T> {
  /** The bytes of all its records, before compression. */
  size: number = 0;
  /** How many of those are still in memory. */
  heldBytes: number = 0;
  lastWriteAt: number;
  /** Whether its file has been made. */
  exists: boolean = false;
  #held: Buffer[] = [];
  #records = 0;
  #bytesOnDisk = 0;
  #isSynced = true;

  constructor(readonly plan: PartPlan<T>) {
    this.lastWriteAt = plan.startedAt;
  }

  /** Encodes some of the records, fewer as it nears `maxSize`. Returns the index of the next one. */
  add(records: readonly T[], from: number, maxSize: number): number {
    const fitting = this.size === 0 ? 1 : ((maxSize - this.size) * this.#records) / this.size;
    const taken = records.slice(from, from + Math.min(Math.ceil(fitting / 2), RECORDS_AT_ONCE));
    // A copy, since the format may reuse its bytes.
    const bytes = Buffer.from(this.plan.encoder.encode(taken));
    if (bytes.length > 0) this.#held.push(bytes);
    this.heldBytes += bytes.length;
    this.size += bytes.length;
    this.#records += taken.length;
    return from + taken.length;
  }

  async flush(durability: 'synced' | 'cached'): Promise<void> {
    if (this.heldBytes === 0 && (durability === 'cached' || this.#isSynced)) return;
    await writingTo(this.plan.hiddenPath, this.#append(await this.#takeHeld(), durability === 'synced'));
  }

  describe(): PreparedPart {
    return { name: this.plan.name, bucket: this.plan.bucket, bytes: this.#bytesOnDisk };
  }

  /** Each piece is a gzip member of its own, so the file is complete wherever a checkpoint cuts it. */
  async #takeHeld(): Promise<Buffer> {
    const bytes = Buffer.concat(this.#held);
    this.#held = [];
    this.heldBytes = 0;
    if (!this.plan.compresses || bytes.length === 0) return bytes;
    return promisify((await import('node:zlib')).gzip)(bytes, { chunkSize: 128 * 1024 });
  }

  async #append(bytes: Buffer, syncs: boolean): Promise<void> {
    const { files, hiddenPath } = this.plan;
    const offset = this.exists ? this.#bytesOnDisk : undefined;
    if (!(await files.addTo(hiddenPath, bytes, offset, syncs))) throw disturbed(hiddenPath);
    this.exists = true;
    this.#bytesOnDisk += bytes.length;
    this.#isSynced = syncs;
  }
}

export function disturbed(path: string): HeadwaterError {
  return new HeadwaterError(
    'OUTPUT_FAILED',
    `Cannot write ${path}: it was removed or changed while the job wrote it. Have other programs take only the part-* files.`,
  );
}
