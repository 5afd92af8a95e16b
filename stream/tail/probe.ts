import { messageOf } from '../../lib/errors.js';
import type { ContentSettings } from '../../lib/files/compression/content.js';
import { Archive, isCompressed, stampOf } from './archive.js';
import { isRefusal, unreadable, withInode } from './disk.js';
import type { Found } from './finder.js';
import { bears, isSameMark, HEAD_BYTES, markOf, NO_MARK, startAlike } from './mark.js';
import type { Mark } from './state.js';

/** Enough of an archive that is never going to be read to know it again. */
export const GLANCE_BYTES: number = 64 * 1024;

/** A file that a scan has found, and what is in it. */
export interface Probe {
  readonly found: Found;
  readonly mark: Mark;
  readonly isArchive: boolean;
  /** Why it cannot be read as it is. An archive that is still being written looks damaged. */
  readonly fault?: Error | undefined;
}

/** Looks into files. It remembers archives from one scan to the next, since they cost a decompression. */
export class Prober {
  #earlier = new Map<string, Omit<Probe, 'found'>>();
  #recent = new Map<string, Omit<Probe, 'found'>>();

  constructor(private readonly content: ContentSettings) {}

  startScan(): void {
    this.#earlier = this.#recent;
    this.#recent = new Map();
  }

  /** Throws `Astray` if the file has moved on. */
  async probe(found: Found, isGlance: boolean): Promise<Probe> {
    const { path, inode, stats } = found;
    const key = `${inode}:${stampOf(stats)}:${isGlance}`;
    try {
      let known = this.#recent.get(key) ?? this.#earlier.get(key);
      if (!known) {
        const mark = withInode(path, inode, markOf);
        if (!(await isCompressed(path, Buffer.from(mark.head, 'base64'))))
          return { found, mark, isArchive: false };
        known = { isArchive: true, ...(await this.#survey(found, isGlance ? GLANCE_BYTES : Infinity)) };
      }
      this.#recent.set(key, known);
      return { found, ...known };
    } catch (error) {
      const fault = unreadable(path, error);
      if (!isRefusal(error)) throw fault;
      return {
        found,
        mark: NO_MARK,
        isArchive: false,
        fault: fault instanceof Error ? fault : new Error(messageOf(fault)),
      };
    }
  }

  /** Whether a file starts with the content of a mark. Throws `Astray` if the file has moved on. */
  async bears({ found, mark: own, isArchive }: Probe, mark: Mark): Promise<boolean> {
    if (!startAlike(own, mark)) return false;
    if (!isArchive) return withInode(found.path, found.inode, (descriptor) => bears(descriptor, mark));
    if (own.length <= mark.length) return isSameMark(own, mark);
    return mark.length <= HEAD_BYTES || isSameMark((await this.#survey(found, mark.length)).mark, mark);
  }

  /** Whether a plain file has been neither moved nor truncated since it was probed. */
  stillHolds({ found, mark, isArchive }: Probe): boolean {
    try {
      return isArchive || withInode(found.path, found.inode, (descriptor) => bears(descriptor, mark));
    } catch {
      return false;
    }
  }

  async #survey({ path, inode }: Found, most: number): Promise<{ mark: Mark; fault?: Error }> {
    const archive = new Archive(path, inode, this.content);
    try {
      return await archive.survey(most);
    } finally {
      await archive.close();
    }
  }
}
