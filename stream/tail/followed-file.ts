import type { ContentSettings } from '../../lib/files/compression/content.js';
import type { Clock } from '../../lib/plan/clock.js';
import { Archive } from './archive.js';
import type { Cursor } from './cursor.js';
import type { Descriptors } from './descriptors.js';
import { Astray, readAt, sizeOf } from './disk.js';
import { bears, markOf } from './mark.js';
import type { FileState } from './state.js';

/** What the files of one tail share. */
export interface Surroundings {
  readonly descriptors: Descriptors;
  readonly content: ContentSettings;
  readonly clock: Clock;
}

/** One content, under whatever name it has now, and how far it has been read. */
export class FollowedFile {
  /** It is not read until a scan has found it again. */
  isAstray = true;
  /** It has been deleted or moved out of sight, and is read through the descriptor that was open. */
  isNameless = false;
  /** It was nameless, and has been read to its end. */
  isDrained = false;
  /** Whether this run has ever found it. */
  wasFound = false;
  /** An event has told of a change that has not been looked at. */
  hasNews = false;
  /** What `versionOf` gave when it was last looked at. */
  version: string | undefined;
  /** When it was last seen to grow or to be rotated, by the job's clock. */
  quietSince = 0;
  /** How much of the content has been taken in. Records may be waiting in it for their end. */
  taken = 0;
  /** Whether some are. */
  holdsBytes = false;
  cursor: Cursor<unknown> | undefined;
  #archive: Archive | undefined;

  /** `state` is replaced and never changed, so that a checkpoint can keep it. */
  constructor(
    public state: FileState,
    private readonly surroundings: Surroundings,
  ) {
    // A finished file may have been seen to grow, and not been read, before the checkpoint.
    if (this.isFinished) this.taken = Math.max(state.startAt ?? 0, state.position?.offset ?? 0);
  }

  get path(): string {
    return this.state.path;
  }

  get inode(): string {
    return this.state.inode;
  }

  get isArchive(): boolean {
    return this.state.archive !== undefined;
  }

  get isDecompressing(): boolean {
    return this.#archive !== undefined;
  }

  get isFinished(): boolean {
    return this.state.status === 'finished' || this.state.status === 'cut';
  }

  /** Whether records are still expected of it. */
  get isRead(): boolean {
    return this.isFinished ? this.hasBacklog : this.state.status !== 'ignored';
  }

  get hasBacklog(): boolean {
    return this.state.status !== 'ignored' && this.taken < this.state.mark.length;
  }

  /** Whether bytes have been seen in it that no record has covered. */
  get hasUnread(): boolean {
    const { position, mark, startAt = 0 } = this.state;
    if (!this.isRead || this.isDrained || startAt >= mark.length) return false;
    if (this.taken === mark.length) return this.holdsBytes;
    return (position?.offset ?? 0) + (position?.skip ?? 0) < mark.length;
  }

  update(changes: Partial<FileState>): void {
    this.state = { ...this.state, ...changes };
  }

  /** Extends the mark to all that a plain file holds now. Throws `Astray` if that is another content. */
  look(): void {
    const descriptor = this.surroundings.descriptors.of(this);
    const { mark } = this.state;
    const size = sizeOf(descriptor);
    const grown = size > mark.length ? markOf(descriptor, size) : undefined;
    // Checked last: the old mark then vouches for the new one.
    if (!bears(descriptor, mark) || (grown && !bears(descriptor, grown))) throw new Astray();
    this.hasNews = false;
    if (!grown) return;
    this.update({ mark: grown });
    this.quietSince = this.surroundings.clock.now();
  }

  /** Bytes within the mark, valid until the next call. Throws `Astray` rather than give any of another content. */
  async read(position: number, length: number, space?: Buffer): Promise<Buffer> {
    const { descriptors, content } = this.surroundings;
    content.signal.throwIfAborted();
    let bytes: Buffer;
    if (this.isArchive) {
      this.#archive ??= new Archive(this.path, this.inode, content);
      bytes = await this.#archive.read(position, length);
    } else {
      const descriptor = descriptors.of(this);
      bytes = readAt(descriptor, position, length, space);
      // After the read, because a truncation may come at any moment before it.
      if (!bears(descriptor, this.state.mark)) throw new Astray();
    }
    if (bytes.length < length) throw new Astray();
    return bytes;
  }

  /** Lets go of the file, and of what was buffered. Reading can go on from the stored position. */
  async close(): Promise<void> {
    const archive = this.#archive;
    this.#archive = this.cursor = undefined;
    this.surroundings.descriptors.release(this);
    await archive?.close();
  }
}
