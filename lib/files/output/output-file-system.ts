import type { OutputChannel } from './channel.js';

/** What is at a path itself. A link is of the kind `other`. */
export interface OutputEntry {
  readonly kind: 'file' | 'directory' | 'other';
  readonly size: number;
}

/** A file that grows by whole writes. */
export interface GrowingFile {
  /** The bytes may be reused once this has settled. `offset` is the file's length. */
  append(bytes: Uint8Array, offset: number): Promise<void>;
  /** Makes all that was appended last. */
  sync(): Promise<void>;
  close(): Promise<void>;
}

/** A file of an earlier run, whose end is to be put right. */
export interface MendedFile {
  size(): Promise<number>;
  /** Gives fewer bytes at the end of the file. */
  read(start: number, length: number): Promise<Buffer>;
  /** Puts the bytes in place of all that the file has from `start` on. */
  replaceEnd(start: number, bytes: Uint8Array): Promise<void>;
  close(): Promise<void>;
}

/** A hidden file that takes the place of one output file when it is published. */
export interface StagedFile extends OutputChannel {
  readonly path: string;
  /** Gives it the owner and mode of the file that it replaces, which otherwise waits for `finish`. */
  readonly takeAccess: () => Promise<void>;
  /** The same file, for a sink that publishes it empty under the name `final`, and then writes. */
  readonly grow: (final: string, onFailure: (error: unknown) => void) => GrowingFile;
}

/** What the sinks of files do to the local disk, or to a registered file system. */
export interface OutputFileSystem {
  /** Each write is costly, and may be in part when it fails. */
  readonly isRemote: boolean;
  /** Absolute, with links followed. Nothing need be there. */
  realPath(path: string): Promise<string>;
  entryAt(path: string): Promise<OutputEntry | undefined>;
  namesIn(folder: string): Promise<string[]>;
  /** Throws if the file is protected against writing, which would not keep a rename from replacing it. */
  checkWritable(path: string): Promise<void>;
  /** Makes a folder and those above it, so that they outlast a power cut. */
  makeFolder(path: string): Promise<void>;
  /** Makes the names in a folder outlast a power cut. */
  syncFolder(path: string): Promise<void>;
  removeFolder(path: string): Promise<void>;
  /** Removes a file, if it is there. */
  discard(path: string): Promise<void>;
  /** Makes a hidden file, which is to replace the first plain file among `replaced`, if there is one. */
  stage(path: string, replaced: readonly string[]): Promise<StagedFile>;
  /** Renames a file, in place of any other. */
  replace(from: string, to: string): Promise<void>;
  /** Renames a file in one step, to a name that was free a moment ago. */
  move(from: string, to: string): Promise<void>;
  /** Renames a file, perhaps in two steps. False if the name is taken. */
  moveUnlessTaken(from: string, to: string): Promise<boolean>;
  /** Adds bytes to a file of the length `offset`, or makes one if that is undefined. False if it has gone. */
  addTo(path: string, bytes: Uint8Array, offset: number | undefined, syncs: boolean): Promise<boolean>;
  /** Cuts a file to a length, so that this lasts. */
  cutBack(path: string, size: number): Promise<void>;
  /** Undefined if it has gone. */
  openToMend(path: string): Promise<MendedFile | undefined>;
  /** `onFailure` is told of a write that fails between the calls. */
  openToGrow(path: string, onFailure: (error: unknown) => void): Promise<GrowingFile>;
}
