import { counted, HeadwaterError } from '../errors.js';
import { type Enumeration, findFiles, type FoundFile } from '../files/enumerate.js';
import type { Location } from '../files/paths.js';
import type { OpenSource, SplitReader } from '../plan/source.js';
import { HeadwaterWarning } from '../warnings.js';
import { type Bookmark, bookmarkReader, type Change } from './bookmark.js';
import { type FileEntry, looksUnchanged, reconcile, type Stamp, stampOf } from './file-ledger.js';
import type { FileReaders } from './file-readers.js';
import type { FileSplit } from './file-source.js';
import { describeDifference } from './tally.js';

/** What a checkpoint holds of files that are read once. */
export interface FilesState {
  readonly files: readonly FileEntry[];
}

/** As `findFiles`, for a job that resumes: what it has finished need not be there any more. */
export async function findFilesAgain(
  locations: readonly Location[],
  rules: Enumeration,
  { files: stored }: FilesState,
): Promise<FoundFile[]> {
  try {
    return await findFiles(locations, rules);
  } catch (error) {
    if (!isNotFound(error)) throw error;
    const present: Location[] = [];
    for (const location of locations) {
      await findFiles([location], { ...rules, warn() {} }).then(
        () => present.push(location),
        (fault: Error) => isNotFound(fault) || Promise.reject(fault),
      );
    }
    if (present.length === 0 && stored.some(({ isFinished }) => !isFinished)) throw error;
    return findFiles(present, rules);
  }
}

function isNotFound(error: unknown): boolean {
  // Only a folder that went while it was being searched gives an error of the system.
  return error instanceof HeadwaterError && error.code === 'FILE_NOT_FOUND' && error.cause === undefined;
}

/** Reads the files of a checkpointed job, each as one split, and knows how far each has been read. */
export class ResumableFiles<T> implements OpenSource<T, FileSplit, unknown, FilesState> {
  /** The files that are left to read, by path and in order, each with the one after it. */
  readonly #due = new Map<string, { readonly file: FoundFile; readonly next: FoundFile | undefined }>();
  readonly #stamps = new Map<string, Stamp>();
  /** Gives the entries of the files that are being read. */
  readonly #reading = new Map<string, () => FileEntry>();

  private constructor(
    private readonly readers: FileReaders<T>,
    private readonly files: readonly FoundFile[],
    private readonly entries: Map<string, FileEntry>,
  ) {
    const entryOf = ({ status }: FoundFile): FileEntry | undefined => entries.get(status.path);
    const left = files.filter((file) => !entryOf(file)?.isFinished);
    const due = [
      ...left.filter((file) => entryOf(file)?.bookmark),
      ...left.filter((file) => !entryOf(file)?.bookmark),
    ];
    due.forEach((file, index) => this.#due.set(file.status.path, { file, next: due[index + 1] }));
  }

  static async open<T>(
    readers: FileReaders<T>,
    files: readonly FoundFile[],
    { fileSystem }: Location,
    restored: FilesState | undefined,
  ): Promise<ResumableFiles<T>> {
    const entries = await reconcile(restored?.files ?? [], files, fileSystem, readers.reading.warn);
    return new ResumableFiles(readers, files, entries);
  }

  *enumerateSplits(): Generator<FileSplit[]> {
    for (const path of this.#due.keys()) yield [{ path }];
  }

  createReader({ path }: FileSplit): SplitReader<T> {
    const { file, next } = this.#due.get(path)!;
    // A pipe has no entry, and is read afresh in each run.
    if (file.status.kind !== 'file') return this.readers.createReader(file, undefined, undefined);
    let reader: SplitReader<T> | undefined;
    return {
      read: async () => (reader ??= await this.#open(file, next)).read(),
      position: () => undefined,
      close: async () => reader?.close(),
    };
  }

  splitEnded({ path }: FileSplit): void {
    if (this.#reading.delete(path))
      this.entries.set(path, { path, stamp: this.#stamps.get(path)!, isFinished: true });
    this.#stamps.delete(path);
  }

  snapshotState(): FilesState {
    return { files: Array.from(this.entries, ([path, entry]) => this.#reading.get(path)?.() ?? entry) };
  }

  listFiles(): string[] {
    return this.files.map(({ status }) => status.path);
  }

  warnSoFar(): void {
    this.readers.reading.warnSoFar?.();
  }

  close(): Promise<void> {
    return this.readers.close();
  }

  async #open(file: FoundFile, next: FoundFile | undefined): Promise<SplitReader<T>> {
    const { path } = file.status;
    const now = await this.#stamp(file);
    // The next file may be opened ahead of its turn, and a stamp must never be newer than the bytes.
    if (next) await this.#stamp(next);
    const { stamp: before, bookmark } = this.entries.get(path)!;
    // Until the place has been found again, the bookmark still belongs to the file as it was.
    let stamp = bookmark ? before! : now;
    const isEdited = !looksUnchanged(stamp, now);
    const change: Change | undefined =
      bookmark && (isEdited || stamp.id !== now.id)
        ? {
            refusal: (difference) => mismatch(path, bookmark, describeDifference(difference, bookmark)),
            onFound: () => {
              stamp = now;
              if (isEdited) this.readers.reading.warn(edited(path, bookmark));
            },
          }
        : undefined;
    const reader = bookmarkReader(
      (position) => this.readers.createReader(file, undefined, position, next),
      bookmark,
      change,
    );
    this.#reading.set(path, () => {
      const reached = reader.position();
      return reached ? { path, stamp, bookmark: reached } : { path };
    });
    return reader;
  }

  async #stamp(file: FoundFile): Promise<Stamp> {
    const stamp = this.#stamps.get(file.status.path) ?? (await stampOf(file));
    this.#stamps.set(file.status.path, stamp);
    return stamp;
  }
}

function mismatch(path: string, { records }: Bookmark, difference: string): HeadwaterError {
  return new HeadwaterError(
    'CHECKPOINT_MISMATCH',
    `${path} has changed since the job read ${counted(records, 'record')} of it: ${difference}. ` +
      "Put those records back as they were, and keep the format's options; or give the file a new name, to have it read from its start; or remove it.",
  );
}

function edited(path: string, { records }: Bookmark): HeadwaterWarning {
  return new HeadwaterWarning(
    'FILE_CHANGED',
    `${path} has changed since the job read ${counted(records, 'record')} of it. The first and the last of those are as they were, so it goes on after them. Changes between them are not read.`,
  );
}
