import { HeadwaterError } from '../../lib/errors.js';
import { type PathInput, toLocations } from '../../lib/files/paths.js';
import { A_FILE_FORMAT, type FileInputFormat, RECORD_CLASS } from '../../lib/formats/file-input-format.js';
import type { FilePart } from '../../lib/formats/file-reading.js';
import { check } from '../../lib/options.js';
import { sleep } from '../../lib/plan/clock.js';
import type { OpenSource, Source, SourceOpenContext, SplitReader } from '../../lib/plan/source.js';
import { type Bookmark, bookmarkReader } from '../../lib/sources/bookmark.js';
import { FileReaders, type PathFilter } from '../../lib/sources/file-readers.js';
import { pathsOf } from '../../lib/sources/file-source.js';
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

/** A file that is due, and has not been read to its end. */
interface PendingFile {
  readonly path: string;
  readonly version: string;
  /** Present while it is half read. */
  readonly bookmark?: Bookmark;
}

/** What a checkpoint holds of a watch. A resumed job finds the files again by their versions, under any name. */
interface WatchState {
  readonly finished: readonly string[];
  readonly pending: readonly PendingFile[];
}

/** @internal */
export function watchSource<T>(
  format: FileInputFormat<T>,
  path: PathInput,
  intervalMs: number,
  pathFilter: PathFilter,
): Source<T, unknown, unknown, WatchState> {
  check('The format', format, A_FILE_FORMAT);
  const locations = toLocations(path);
  return {
    isBounded: false,
    splitsEnd: true,
    keepsOwnPositions: true,
    identity: { kind: 'watched files', detail: pathsOf(locations) },
    recordClass: format[RECORD_CLASS],
    async open(context) {
      const { restoredState } = context;
      const readers = await FileReaders.open(format, context);
      const memory = restoredState && {
        finished: restoredState.finished,
        due: new Set(restoredState.pending.map(({ version }) => version)),
      };
      const monitor = new FolderMonitor(locations, intervalMs, await readers.enumeration(pathFilter), memory);
      // Now, so that a wrong path fails the job before any sink has been touched.
      const watch = new Watch(readers, monitor, await monitor.scan(), intervalMs, context);
      if (restoredState) watch.resume(restoredState.pending);
      return watch;
    },
  };
}

class Watch<T> implements OpenSource<T, WatchSplit, unknown, WatchState> {
  /** The files whose remaining splits are not to be read. */
  readonly #abandoned = new WeakSet<DueFile>();
  readonly #ended = new WeakSet<DueFile>();
  /** Tells how far the files are that have been begun, in this run or the one before. */
  readonly #bookmarks = new WeakMap<DueFile, () => Bookmark | undefined>();

  constructor(
    private readonly readers: FileReaders<T>,
    private readonly monitor: FolderMonitor,
    private due: readonly DueFile[],
    private readonly intervalMs: number,
    private readonly context: SourceOpenContext,
  ) {}

  /** Takes up the files that the last run left, and warns of those that are not as they were. */
  resume(pending: readonly PendingFile[]): void {
    const byVersion = new Map(this.due.map((file) => [file.version, file]));
    const paths = new Set(this.listFiles());
    const { warn } = this.readers.reading;
    for (const { path, version, bookmark } of pending) {
      const file = byVersion.get(version);
      if (file) this.#bookmarks.set(file, () => bookmark);
      else if (!paths.has(path))
        warn(new HeadwaterWarning('FILE_GONE', `${path} was removed before it could be read to its end.`));
      else if (bookmark)
        warn(
          new HeadwaterWarning(
            'FILE_CHANGED',
            `${path} was modified when the job had read part of it, so it is read again, whole.`,
          ),
        );
    }
  }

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
    let reader: SplitReader<T> | undefined;
    return {
      read: async () => {
        if (!reader && (await this.#isOutdated(file))) return null;
        try {
          reader ??= this.#open(file, part, resumeAt);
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

  /** In a checkpointed job, a file is one split. */
  splitEnded({ file }: WatchSplit): void {
    if (!this.context.isCheckpointed) return;
    this.#ended.add(file);
    if (!file.isUnfinished) this.monitor.finish(file.version);
  }

  snapshotState(): WatchState {
    const pending = this.due
      .filter((file) => !this.#ended.has(file))
      .map((file) => {
        const bookmark = this.#bookmarks.get(file)?.();
        return { path: file.status.path, version: file.version, ...(bookmark && { bookmark }) };
      });
    return { finished: this.monitor.finishedVersions, pending };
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

  #open(file: DueFile, part: FilePart | undefined, resumeAt: unknown): SplitReader<T> {
    const { readers } = this;
    const open = (position: unknown): SplitReader<T> =>
      file.isUnfinished
        ? readers.createUnfinishedReader(file, position)
        : readers.createReader(file, part, position);
    if (!this.context.isCheckpointed) return open(resumeAt);
    const reader = bookmarkReader(open, this.#bookmarks.get(file)?.());
    this.#bookmarks.set(file, () => reader.position());
    return reader;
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
