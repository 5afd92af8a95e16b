// What a checkpoint holds of a tail. It is part of the stored format, which docs/tail.md describes.

import type { TextLayout } from '../../lib/formats/text/parser.js';

export interface TailState {
  /** A hash of the options on which layouts depend. */
  readonly options: string;
  readonly files: readonly FileState[];
}

/** Tells one content from another, under any name and in any compression. */
export interface Mark {
  /** How much of the content has been seen. */
  readonly length: number;
  /** Its first bytes, in base 64. Not hashed, because a shorter copy has to be compared with them. */
  readonly head: string;
  /** A hash of more of its start. */
  readonly start: string;
  /** A hash of the bytes just before `length`. */
  readonly end: string;
}

/** Where the next record starts. */
export interface Position {
  readonly offset: number;
  /** The bytes of UTF-8 to pass after `offset`. Only in another charset can they not be added to it. */
  readonly skip: number;
  readonly line: number;
  /** Inside a record that is being passed over. */
  readonly isDropping: boolean;
}

/** `cut` is `finished` in the middle of a line. An `ignored` file is known only so that it is never read. */
export type Status = 'live' | 'rotated' | 'finished' | 'cut' | 'ignored';

export interface FileState {
  readonly path: string;
  /** The followed name that it has, or is a generation of. */
  readonly origin: string;
  readonly inode: string;
  /** When the inode was created, in nanoseconds. Only a hint, because not every file system knows. */
  readonly born: string;
  /** For a compressed file, its size and modification time as stored. */
  readonly archive?: string | undefined;
  readonly status: Status;
  readonly mark: Mark;
  /** Absent until the layout is known. */
  readonly position?: Position | undefined;
  readonly layout?: TextLayout | undefined;
  /** Absent while all has been ASCII. */
  readonly charset?: { readonly name: string; readonly isGuessed: boolean } | undefined;
  /** The records that end within this many bytes are left out, for `startFrom: 'end'`. */
  readonly startAt?: number | undefined;
}
