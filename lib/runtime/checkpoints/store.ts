import { createReadStream, existsSync } from 'node:fs';
import { open, rename, rm, writeFile } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { HeadwaterError, messageOf } from '../../errors.js';
import { codeOf } from '../../files/output/errors.js';
import { makeFolder, syncFolder } from '../../files/output/folders.js';
import { decodeCheckpoint, type StoredCheckpoint } from './format.js';
import { DirectoryLock } from './lock.js';
import { WRITING_SLICE_MS } from './slices.js';

const CHECKPOINT = 'checkpoint';
const TEMPORARY = 'checkpoint.tmp';
/** An empty file that says there has been a checkpoint, so that its loss is not taken for a first start. */
const MARKER = 'started';

/** The directory that holds a job's latest checkpoint. An older one is of no use: its output would be repeated. */
export class CheckpointStore {
  private constructor(
    readonly directory: string,
    private readonly lock: DirectoryLock,
  ) {}

  static open(path: string): Promise<CheckpointStore> {
    const directory = resolve(path);
    return attempt(directory, async () => {
      await makeFolder(directory);
      return new CheckpointStore(directory, await DirectoryLock.acquire(directory));
    });
  }

  /** Undefined at the very first start. */
  load(): Promise<StoredCheckpoint | undefined> {
    const path = join(this.directory, CHECKPOINT);
    return attempt(this.directory, async () => {
      let fault = 'is damaged: its checksum does not match';
      try {
        const checkpoint = await decodeCheckpoint(createReadStream(path, { highWaterMark: 1 << 20 }), path);
        if (checkpoint) return checkpoint;
      } catch (error) {
        if (codeOf(error) !== 'ENOENT') throw error;
        if (!existsSync(join(this.directory, MARKER))) return void this.#checkIsNotOfFlink();
        fault = 'is missing, though a job has stored one there';
      }
      throw new HeadwaterError(
        'CHECKPOINT_DAMAGED',
        `${path} ${fault}. Put a copy of it back, or delete ${this.directory} to start afresh, which repeats the output so far.`,
      );
    });
  }

  /** Resolves with the size once the checkpoint would outlast a power cut. Until then the last one stands. */
  save(lines: Iterable<Buffer>, signal: AbortSignal): Promise<number> {
    const { directory } = this;
    const temporary = join(directory, TEMPORARY);
    return attempt(directory, async () => {
      this.lock.check();
      let size: number;
      try {
        size = await writeAndSync(temporary, lines, signal);
        signal.throwIfAborted();
      } catch (error) {
        await rm(temporary, { force: true }).catch(() => {});
        throw error;
      }
      this.lock.check();
      await rename(temporary, join(directory, CHECKPOINT));
      await syncFolder(directory);
      if (!existsSync(join(directory, MARKER))) await writeFile(join(directory, MARKER), '');
      return size;
    });
  }

  close(): void {
    this.lock.release();
  }

  #checkIsNotOfFlink(): void {
    if (!existsSync(join(this.directory, 'flink', MARKER))) return;
    throw new HeadwaterError(
      'CHECKPOINT_MISMATCH',
      `${this.directory} holds the state of a job that ran on Flink. Run it there, or give it another directory to start afresh, which repeats the output so far.`,
    );
  }
}

async function writeAndSync(path: string, lines: Iterable<Buffer>, signal: AbortSignal): Promise<number> {
  // It holds the job's records, which are no business of other users.
  const handle = await open(path, 'w', 0o600);
  try {
    let size = 0;
    for (const slice of inTimeSlices(lines)) {
      signal.throwIfAborted();
      await handle.writeFile(slice);
      size += slice.length;
    }
    await handle.sync();
    return size;
  } finally {
    await handle.close();
  }
}

/** Joins the lines that can be made in one turn of the event loop. Records flow between the turns. */
function* inTimeSlices(lines: Iterable<Buffer>): Generator<Buffer> {
  const slice: Buffer[] = [];
  let endsAt = performance.now() + WRITING_SLICE_MS;
  for (const line of lines) {
    slice.push(line);
    if (performance.now() < endsAt) continue;
    yield Buffer.concat(slice.splice(0));
    endsAt = performance.now() + WRITING_SLICE_MS;
  }
  yield Buffer.concat(slice);
}

async function attempt<T>(directory: string, work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (cause) {
    if (cause instanceof HeadwaterError) throw cause;
    const isFull = codeOf(cause) === 'ENOSPC' || codeOf(cause) === 'EDQUOT';
    const otherCure =
      cause instanceof RangeError
        ? 'Keep the state of each key below 500 MB'
        : 'Check the path and its permissions';
    const cure = isFull ? 'Free some space' : otherCure;
    throw new HeadwaterError(
      'CHECKPOINT_FAILED',
      `Cannot use the checkpoint directory ${directory}: ${messageOf(cause)}. ${cure}, and start the job again. It resumes from its last checkpoint.`,
      { cause },
    );
  }
}
