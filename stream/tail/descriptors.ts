import { closeSync, readFileSync } from 'node:fs';
import { codeOf } from '../../lib/files/output/errors.js';
import { openInode } from './disk.js';

const MOST_OPEN = 128;
/** Where the limit of the process is not known. */
const CAUTIOUS_OPEN = 32;

interface Holder {
  readonly path: string;
  readonly inode: string;
  /** No path leads to the file any more, so its descriptor cannot be had again. */
  readonly isNameless: boolean;
}

/** Leaves most of what the process may open to the rest of it. */
function allowance(): number {
  try {
    const limit = Number(/^Max open files\s+(\d+)/m.exec(readFileSync('/proc/self/limits', 'latin1'))?.[1]);
    return limit > 0 ? Math.max(2, Math.min(MOST_OPEN, Math.floor(limit / 8))) : CAUTIOUS_OPEN;
  } catch {
    return CAUTIOUS_OPEN;
  }
}

/** Keeps the files open that were used last, so that they can be finished even if they are deleted. */
export class Descriptors {
  /** The least recently used comes first. */
  readonly #open = new Map<Holder, number>();
  readonly #most = allowance();

  /** Whether files without a name take so many descriptors that they cannot be waited for. */
  get isCrowded(): boolean {
    return [...this.#open.keys()].filter(({ isNameless }) => isNameless).length > this.#most / 2;
  }

  held(file: Holder): number | undefined {
    return this.#open.get(file);
  }

  of(file: Holder): number {
    const descriptor = this.#open.get(file) ?? this.#openAnew(file);
    this.#open.delete(file);
    this.#open.set(file, descriptor);
    return descriptor;
  }

  release(file: Holder): void {
    const descriptor = this.#open.get(file);
    this.#open.delete(file);
    if (descriptor !== undefined) closeSync(descriptor);
  }

  #openAnew(file: Holder): number {
    this.#shrinkTo(this.#most - 1);
    try {
      return openInode(file.path, file.inode);
    } catch (error) {
      if (codeOf(error) !== 'EMFILE' && codeOf(error) !== 'ENFILE') throw error;
      this.#shrinkTo(0);
      return openInode(file.path, file.inode);
    }
  }

  #shrinkTo(size: number): void {
    for (const file of this.#open.keys()) {
      if (this.#open.size <= size) return;
      if (!file.isNameless) this.release(file);
    }
  }
}
