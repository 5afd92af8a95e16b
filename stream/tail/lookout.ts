import { type FSWatcher, watch } from 'node:fs';
import { join } from 'node:path';
import { statOf } from './disk.js';

/** Passes on the file system's events for some folders. They only save time: polls find all that they tell. */
export class Lookout {
  readonly #watchers = new Map<string, { readonly watcher: FSWatcher; readonly inode: bigint | undefined }>();

  constructor(
    private readonly onChange: (path: string) => void,
    private readonly onRename: () => void,
  ) {}

  /** Returns whether a folder is new, in which something may have happened before it was watched. */
  watchOnly(folders: ReadonlySet<string>): boolean {
    for (const [folder, { inode }] of this.#watchers)
      if (!folders.has(folder) || statOf(folder)?.ino !== inode) this.#drop(folder);
    return [...folders].filter((folder) => !this.#watchers.has(folder) && this.#add(folder)).length > 0;
  }

  close(): void {
    for (const folder of this.#watchers.keys()) this.#drop(folder);
  }

  #add(folder: string): boolean {
    const inode = statOf(folder)?.ino;
    try {
      const watcher = watch(folder, (event, name) => {
        if (event === 'change' && name !== null) this.onChange(join(folder, name));
        else this.onRename();
      });
      watcher.on('error', () => this.#drop(folder));
      this.#watchers.set(folder, { watcher, inode });
      return true;
    } catch {
      // The folder has gone, or the system has no watches left.
      return false;
    }
  }

  #drop(folder: string): void {
    this.#watchers.get(folder)?.watcher.close();
    this.#watchers.delete(folder);
  }
}
