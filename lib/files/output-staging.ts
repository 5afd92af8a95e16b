import type { Stats } from 'node:fs';
import { type FileHandle, link, open, rename, rmdir, unlink } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { type OutputChannel, writeAll } from './output-channel.js';
import { codeOf, mayNotOverwrite, unlessMissing } from './output-errors.js';
import { makeFolder, syncFolder } from './output-folders.js';
import { entryAt, type OutputTarget, partPath, survey } from './output-target.js';

/** A hidden file that takes the place of one output file when it is published. */
export interface StagedFile extends OutputChannel {
  readonly path: string;
  readonly handle: FileHandle;
  /** Gives it the owner and mode of the file that it replaces, which otherwise waits for `finish`. */
  readonly takeAccess: () => Promise<void>;
}

/** Folders are made only on publishing, so the file starts in the nearest one that exists. */
export async function stageFile(target: OutputTarget, subtaskIndex: number): Promise<StagedFile> {
  const final = partPath(target.realPath, target.parts, subtaskIndex);
  let folder = dirname(final);
  while (!(await entryAt(folder))?.isDirectory() && dirname(folder) !== folder) folder = dirname(folder);
  const path = join(folder, `.headwater-${process.pid}-${Math.random().toString(36).slice(2)}.tmp`);
  const replaced = await plainFileAmong(final, target.realPath, join(target.realPath, '1'));
  // Private from the start, so that nobody whom the old file shuts out can open the new one meanwhile.
  const handle = await open(path, 'wx', replaced ? 0o600 : 0o666);
  async function takeAccess(): Promise<void> {
    if (replaced) await copyAccess(replaced, handle);
  }
  return {
    path,
    handle,
    takeAccess,
    write: (bytes) => writeAll(handle, bytes),
    async finish() {
      await takeAccess();
      await handle.sync();
      await handle.close();
    },
    close: () => handle.close(),
  };
}

async function plainFileAmong(...paths: string[]): Promise<Stats | undefined> {
  for (const path of paths) {
    const stats = await entryAt(path);
    if (stats?.isFile()) return stats;
  }
  return undefined;
}

/** Only root may give a file away, and some file systems have neither owners nor modes. */
async function copyAccess({ uid, gid, mode }: Stats, handle: FileHandle): Promise<void> {
  await handle
    .chown(uid, gid)
    .catch(() => handle.chown(-1, gid))
    .catch(() => {});
  await handle.chmod(mode & 0o777).catch(() => {});
}

export async function discardFile(path: string): Promise<void> {
  await unlink(path).catch(unlessMissing);
}

/** Gives the staged files, one for each part, their names, and removes what is left of the old output. */
export async function publish(target: OutputTarget, stagedPaths: readonly string[]): Promise<void> {
  const { path, realPath, parts, overwrites } = target;
  const { staleParts, obstacle } = await survey(target);
  const folder = parts === 1 ? dirname(realPath) : realPath;
  // From the highest down, so that what a crash leaves still counts from 1 and is known as ours.
  for (const stale of staleParts) await discardFile(stale);
  if (obstacle) await (obstacle === 'file' ? unlink(realPath) : rmdir(realPath));
  await makeFolder(folder);
  const added: string[] = [];
  try {
    for (const [index, staged] of stagedPaths.entries()) {
      const final = partPath(realPath, parts, index);
      if (overwrites) await rename(staged, final);
      else if (await renameUnlessTaken(staged, final)) added.push(final);
      else throw mayNotOverwrite(partPath(path, parts, index));
    }
  } catch (error) {
    await Promise.allSettled(added.map(discardFile));
    throw error;
  }
  // The output is in place by now, so the job must not be said to have failed.
  await syncFolder(folder).catch(() => {});
}

/** A link fails if the name is taken, where a rename would replace a file that came this instant. */
async function renameUnlessTaken(from: string, to: string): Promise<boolean> {
  try {
    await link(from, to);
  } catch (error) {
    if (codeOf(error) === 'EEXIST' || (await entryAt(to))) return false;
    // FAT and some network file systems have no links.
    await rename(from, to);
  }
  await discardFile(from);
  return true;
}
