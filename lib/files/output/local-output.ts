import { constants, type Stats } from 'node:fs';
import {
  access,
  link,
  lstat,
  open,
  readdir,
  readlink,
  realpath,
  rename,
  rmdir,
  unlink,
} from 'node:fs/promises';
import { basename, dirname, isAbsolute, join, sep } from 'node:path';
import { growingFile, mendedFile, stagedFile } from '../local-handles.js';
import { writeAll } from './channel.js';
import { codeOf, unlessMissing } from './errors.js';
import type { OutputFileSystem } from './output-file-system.js';
import { makeFolder, syncFolder } from './folders.js';

const MOST_LINKS = 40;

/** As `realpath`, for a path whose end, or whose link's target, need not exist. */
async function followLinks(path: string, linksFollowed: number = 0): Promise<string> {
  try {
    return await realpath(path);
  } catch (error) {
    if (codeOf(error) !== 'ENOENT' || linksFollowed > MOST_LINKS || dirname(path) === path) throw error;
  }
  const parent = await followLinks(dirname(path), linksFollowed);
  const own = join(parent, basename(path));
  const target = await readlink(own).catch(() => undefined);
  if (target === undefined) return own;
  return followLinks(isAbsolute(target) ? target : parent + sep + target, linksFollowed + 1);
}

async function statsAt(path: string): Promise<Stats | undefined> {
  try {
    return await lstat(path);
  } catch (error) {
    if (codeOf(error) === 'ENOENT' || codeOf(error) === 'ENOTDIR') return undefined;
    throw error;
  }
}

async function plainFileAmong(paths: readonly string[]): Promise<Stats | undefined> {
  for (const path of paths) {
    const stats = await statsAt(path);
    if (stats?.isFile()) return stats;
  }
  return undefined;
}

async function discard(path: string): Promise<void> {
  await unlink(path).catch(unlessMissing);
}

/** A link fails if the name is taken, where a rename would replace a file that came this instant. */
async function moveUnlessTaken(from: string, to: string): Promise<boolean> {
  try {
    await link(from, to);
  } catch (error) {
    if (codeOf(error) === 'EEXIST' || (await statsAt(to))) return false;
    // FAT and some network file systems have no links.
    await rename(from, to);
  }
  await discard(from);
  return true;
}

export const LOCAL_OUTPUT: OutputFileSystem = {
  isRemote: false,
  realPath: (path) => followLinks(path),
  async entryAt(path) {
    const stats = await statsAt(path);
    return (
      stats && {
        kind: stats.isFile() ? 'file' : stats.isDirectory() ? 'directory' : 'other',
        size: stats.size,
      }
    );
  },
  namesIn: (folder) => readdir(folder),
  checkWritable: (path) => access(path, constants.W_OK),
  makeFolder,
  syncFolder,
  removeFolder: (path) => rmdir(path),
  discard,
  stage: async (path, replaced) => stagedFile(path, await plainFileAmong(replaced)),
  replace: (from, to) => rename(from, to),
  move: (from, to) => rename(from, to),
  moveUnlessTaken,
  async addTo(path, bytes, offset, syncs) {
    const handle = await (offset === undefined
      ? open(path, 'wx')
      : open(path, constants.O_WRONLY | constants.O_APPEND).catch(unlessMissing));
    if (!handle) return false;
    try {
      await writeAll(handle, bytes);
      if (syncs) await handle.datasync();
    } finally {
      await handle.close();
    }
    return true;
  },
  async cutBack(path, size) {
    const handle = await open(path, 'r+');
    try {
      await handle.truncate(size);
      await handle.datasync();
    } finally {
      await handle.close();
    }
  },
  async openToMend(path) {
    const handle = await open(path, 'r+').catch(unlessMissing);
    return handle && mendedFile(handle);
  },
  openToGrow: async (path) => growingFile(await open(path, 'a')),
};
