// Requests are synchronous: they are small, and nothing of this process can come between a read and its check.

import { type BigIntStats, closeSync, constants, fstatSync, openSync, readSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { HeadwaterError, messageOf } from '../../lib/errors.js';
import { codeOf } from '../../lib/files/output/errors.js';

/** Time stamps are coarse, so a change this soon after another may leave them as they are. */
const COARSEST_TIME_MS = 2000;

/** The file is no longer where, or what, it was. A scan finds out what has become of it. */
export class Astray extends Error {}

export function isAbsence(error: unknown): boolean {
  return ['ENOENT', 'ENOTDIR', 'ELOOP', 'ENAMETOOLONG', 'ESTALE'].includes(codeOf(error) ?? '');
}

export function isRefusal(error: unknown): boolean {
  return ['EACCES', 'EPERM', 'EBUSY'].includes(codeOf(error) ?? '');
}

/** Words a failed system call. Any other error stays as it is. */
export function unreadable(path: string, cause: unknown): unknown {
  if (!(cause instanceof Error && 'syscall' in cause)) return cause;
  const cure = isRefusal(cause) ? ' Check its permissions.' : '';
  return new HeadwaterError('FILE_UNREADABLE', `Cannot read ${path}: ${messageOf(cause)}.${cure}`, { cause });
}

/** Undefined when nothing can be seen there. In bigints, because a double cannot tell all inodes apart. */
export function statOf(path: string): BigIntStats | undefined {
  try {
    return statSync(path, { bigint: true, throwIfNoEntry: false });
  } catch (error) {
    if (isAbsence(error) || isRefusal(error)) return undefined;
    throw unreadable(path, error);
  }
}

/** Whether a folder above a path keeps it from being seen. */
export function isShutAway(path: string): boolean {
  try {
    statSync(path, { throwIfNoEntry: false });
    return false;
  } catch (error) {
    return isRefusal(error);
  }
}

/** Where the file system keeps no time of creation, Node gives zero or the time of the last change. */
export function isBirthKnown({ path, stats }: { path: string; stats: BigIntStats }): boolean {
  const shows = (one?: BigIntStats): boolean =>
    one !== undefined && one.birthtimeNs > 0n && one.birthtimeNs !== one.ctimeNs;
  return shows(stats) || shows(statOf(dirname(path)));
}

/** Changes with the file. Undefined while it is too fresh to be sure of that. */
export function versionOf(
  stats: Pick<BigIntStats, 'ino' | 'size' | 'ctimeNs' | 'ctimeMs'> | undefined,
): string | undefined {
  if (!stats) return 'absent';
  const isFresh = Math.abs(Date.now() - Number(stats.ctimeMs)) < COARSEST_TIME_MS;
  return isFresh ? undefined : `${stats.ino}:${stats.size}:${stats.ctimeNs}`;
}

/** Opens a path, provided that it still leads to the inode. */
export function openInode(path: string, inode: string): number {
  let descriptor: number;
  try {
    // A FIFO that has taken the name would otherwise block the process.
    descriptor = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
  } catch (error) {
    throw isAbsence(error) ? new Astray() : error;
  }
  const stats = fstatSync(descriptor, { bigint: true });
  if (stats.isFile() && String(stats.ino) === inode) return descriptor;
  closeSync(descriptor);
  throw new Astray();
}

export function withInode<T>(path: string, inode: string, use: (descriptor: number) => T): T {
  const descriptor = openInode(path, inode);
  try {
    return use(descriptor);
  } finally {
    closeSync(descriptor);
  }
}

export function sizeOf(descriptor: number): number {
  return fstatSync(descriptor).size;
}

/** Gives less than `length` only at the end of the file. */
export function readAt(descriptor: number, position: number, length: number, space?: Buffer): Buffer {
  const buffer = space ?? Buffer.allocUnsafe(length);
  let filled = 0;
  for (let taken = 1; taken > 0 && filled < length; filled += taken)
    taken = readSync(descriptor, buffer, filled, length - filled, position + filled);
  return buffer.subarray(0, filled);
}
