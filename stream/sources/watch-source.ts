import { HeadwaterError } from '../../lib/errors.js';
import { type PathInput, toLocations } from '../../lib/files/paths.js';
import { A_FILE_FORMAT, type FileInputFormat } from '../../lib/formats/file-input-format.js';
import type { FilePart } from '../../lib/formats/file-reading.js';
import { check } from '../../lib/options.js';
import { sleep } from '../../lib/plan/clock.js';
import type { OpenSource, Source, SourceOpenContext, SplitReader } from '../../lib/plan/source.js';
import { FileReaders, type PathFilter } from '../../lib/sources/file-readers.js';
import { HeadwaterWarning } from '../../lib/warnings.js';
import { type DueFile, FolderMonitor, versionOf } from './folder-monitor.js';

/** Whether `readFile` reads what is there and ends, or goes on watching. */
export const FileProcessingMode: {
  /** Reads the files that are there, and ends. */
  readonly PROCESS_ONCE: 'PROCESS_ONCE';
  /** Goes on reading new files, and reads a modified file again, whole. */
  readonly PROCESS_CONTINUOUSLY: 'PROCESS_CONTINUOUSLY';
} = Object.freeze({ PROCESS_ONCE: 'PROCESS_ONCE', PROCESS_CONTINUOUSLY: 'PROCESS_CONTINUOUSLY' });

/** Whether `readFile` reads what is there and ends, or goes on watching. */
export type FileProcessingMode = 'PROCESS_ONCE' | 'PROCESS_CONTINUOUSLY';

interface WatchSplit {
  readonly file: DueFile;
  readonly part: FilePart | undefined;
}

/** @internal */
export function watchSource<T>(
  format: FileInputFormat<T>,
  path: PathInput,
  intervalMs: number,
  pathFilter: PathFilter,
): Source<T> {
  check('The format', format, A_FILE_FORMAT);
  const locations = toLocations(path);
  return {
    isBounded: false,
    splitsEnd: true,
    async open(context) {
      const readers = await FileReaders.open(format, context);
      const monitor = new FolderMonitor(locations, intervalMs, await readers.enumeration(pathFilter));
      // Now, so that a wrong path fails the job before any sink has been touched.
      return new Watch(readers, monitor, await monitor.scan(), intervalMs, context);
    },
  };
}

class Watch<T> implements OpenSource<T, WatchSplit> {
  /** The files whose remaining splits are not to be read. */
  readonly #abandoned = new WeakSet<DueFile>();

  constructor(
    private readonly readers: FileReaders<T>,
    private readonly monitor: FolderMonitor,
    private due: readonly DueFile[],
    private readonly intervalMs: number,
    private readonly context: SourceOpenContext,
  ) {}

  async *enumerateSplits(): AsyncGenerator<WatchSplit[]> {
    for (;;) {
      const partSize = this.readers.partSizeFor(this.due);
      const splits: WatchSplit[] = [];
      for (const file of this.due) {
        try {
          for await (const part of this.#partsOf(file, partSize)) splits.push({ file, part });
        } catch (error) {
          await this.#excuse(file, error);
        }
      }
      yield splits;
      await sleep(this.context.clock, this.intervalMs, this.context.signal);
      this.due = await this.monitor.scan();
    }
  }

  createReader({ file, part }: WatchSplit, resumeAt: unknown): SplitReader<T> {
    const { readers } = this;
    let reader: SplitReader<T> | undefined;
    return {
      read: async () => {
        if (!reader && (await this.#isOutdated(file))) return null;
        try {
          reader ??= file.isUnfinished
            ? readers.createUnfinishedReader(file, resumeAt)
            : readers.createReader(file, part, resumeAt);
          return await reader.read();
        } catch (error) {
          await this.#excuse(file, error);
          return null;
        }
      },
      position: () => (reader ? reader.position() : resumeAt),
      close: async () => reader?.close(),
    };
  }

  listFiles(): string[] {
    return [...this.due.map(({ status }) => status.path), ...this.monitor.waitingPaths];
  }

  warnSoFar(): void {
    this.readers.reading.warnSoFar?.();
  }

  close(): Promise<void> {
    return this.readers.close();
  }

  async *#partsOf(file: DueFile, partSize: number): AsyncGenerator<FilePart | undefined, void> {
    const { readers } = this;
    if (!file.isUnfinished) return yield* readers.cut(file, partSize);
    const canRead = readers.reading.readsUnfinished && (await readers.isPlain(file));
    const consequence = canRead
      ? 'It is read whole, up to its last complete record, every ten scans. tail suits such a file better: it reads each record once.'
      : 'In its format it can be read only when it is complete, so the job goes on waiting.';
    const message = `${file.status.path} has changed in ten scans in a row. ${consequence}`;
    this.monitor.warnOnce(new HeadwaterWarning('FILE_KEEPS_GROWING', message), consequence);
    if (canRead) yield undefined;
  }

  /** A fault in a file that has changed under its reader says nothing about the file. Any other is thrown. */
  async #excuse(file: DueFile, error: unknown): Promise<void> {
    const isOfFile =
      error instanceof HeadwaterError && error.code !== 'USER_CODE' && !this.context.signal.aborted;
    if (!isOfFile || !(await this.#isOutdated(file))) throw error;
  }

  /** Whether the file is no longer the one that the scan saw. A later scan then finds what has become of it. */
  async #isOutdated(file: DueFile): Promise<boolean> {
    if (this.#abandoned.has(file)) return true;
    const { path, identity, size } = file.status;
    const now = await file.fileSystem.stat(path);
    const hasOnlyGrown = now !== undefined && now.identity === identity && now.size >= size;
    if (file.isUnfinished ? hasOnlyGrown : now && versionOf(now) === file.version) return false;
    this.#abandoned.add(file);
    this.monitor.forget(file.version);
    if (!now)
      this.readers.reading.warn(
        new HeadwaterWarning('FILE_GONE', `${path} was removed or renamed before it could be read.`),
      );
    return true;
  }
}
