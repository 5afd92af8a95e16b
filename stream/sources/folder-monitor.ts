import { setImmediate as nextTurn } from 'node:timers/promises';
import { HeadwaterError } from '../../lib/errors.js';
import { type Enumeration, findFiles, type FoundFile } from '../../lib/files/enumerate.js';
import type { FileStatus } from '../../lib/files/file-system.js';
import type { Location } from '../../lib/files/paths.js';
import { invalidOption } from '../../lib/options.js';
import { HeadwaterWarning } from '../../lib/warnings.js';

/** A file that has changed in this many scans in a row is read as far as it goes. */
const MOST_CHANGES = 10;
const FILES_PER_TURN = 512;

/** A file that is to be read. */
export interface DueFile extends FoundFile {
  readonly version: string;
  readonly isUnfinished: boolean;
}

/**
 * A text that changes with a file's content, and stays when it is renamed. The time of creation tells a new
 * file from the one whose inode it has reused. Where that is unknown, a renamed file has to count as new.
 */
export function versionOf({ path, identity, size, times }: FileStatus): string {
  return `${identity}:${size}:${times?.modified}:${times?.created || path}`;
}

/** Tells, scan by scan, which files of a path are new or changed and have come to rest. */
export class FolderMonitor {
  /** The versions that have been handed out, of files that are still there. */
  #read = new Set<string>();
  /** By path, the files that wait to come to rest. */
  #waiting = new Map<string, { readonly version: string; readonly changes: number }>();
  readonly #warned = new Set<string>();
  #isFirstScan = true;

  constructor(
    private readonly locations: readonly Location[],
    private readonly intervalMs: number,
    private readonly rules: Enumeration,
  ) {}

  /** The files to read now, oldest first. */
  async scan(): Promise<DueFile[]> {
    const files = await this.#list();
    if (!files) return [];
    const [read, waiting] = [this.#read, this.#waiting];
    this.#read = new Set();
    this.#waiting = new Map();
    const due: DueFile[] = [];
    for (const file of files) {
      const { path, times } = file.status;
      const version = versionOf(file.status);
      const before = waiting.get(path);
      if (read.has(version) || this.#read.has(version)) this.#read.add(version);
      else if (
        before?.version === version ||
        (this.#isFirstScan && times && Date.now() - times.changed > this.intervalMs)
      ) {
        this.#read.add(version);
        due.push({ ...file, version, isUnfinished: false });
      } else {
        const changes = before ? before.changes + 1 : 0;
        this.#waiting.set(path, { version, changes: changes % MOST_CHANGES });
        if (changes === MOST_CHANGES) due.push({ ...file, version, isUnfinished: true });
      }
    }
    this.#isFirstScan = false;
    return due.sort((a, b) => (a.status.times?.modified ?? 0) - (b.status.times?.modified ?? 0));
  }

  /** A version that was handed out has not been read, and is due again under whatever name it turns up. */
  forget(version: string): void {
    this.#read.delete(version);
  }

  warnOnce(warning: HeadwaterWarning, subject: string = warning.code): void {
    if (this.#warned.has(subject)) return;
    this.#warned.add(subject);
    this.rules.warn(warning);
  }

  /** Undefined if something has gone meanwhile, in which case nothing may be concluded. */
  async #list(): Promise<FoundFile[] | undefined> {
    const warn = (warning: HeadwaterWarning): void =>
      this.warnOnce(warning, warning.message.slice(warning.message.lastIndexOf('. ')));
    const files: FoundFile[] = [];
    for (const location of this.locations) {
      try {
        for (const file of await findFiles([location], { ...this.rules, warn, mayBeEmpty: true })) {
          const status = await file.fileSystem.stat(file.status.path);
          if (status?.kind === 'pipe')
            throw invalidOption(
              `Cannot watch ${status.path}: it is a pipe or a device. Read it with PROCESS_ONCE.`,
            );
          if (status?.kind === 'file' && files.push({ ...file, status }) % FILES_PER_TURN === 0)
            await nextTurn();
        }
        this.#warned.delete(location.path);
      } catch (error) {
        if (!(error instanceof HeadwaterError) || error.code !== 'FILE_NOT_FOUND') throw error;
        if (await location.fileSystem.stat(location.path)) return undefined;
        if (this.#isFirstScan) throw error;
        this.warnOnce(
          new HeadwaterWarning('FILE_GONE', `${location.path} is gone. The job goes on looking for it.`),
          location.path,
        );
        if (this.locations.length === 1) return undefined;
      }
    }
    return files;
  }
}
