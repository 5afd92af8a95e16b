import { dirname } from 'node:path';
import { joinPath } from '../addresses.js';
import { mayNotOverwrite } from './errors.js';
import type { OutputFileSystem, StagedFile } from './output-file-system.js';
import { type OutputTarget, partPath, survey } from './target.js';

/** Folders are made only on publishing, so the file starts in the nearest one that exists. */
export async function stageFile(
  files: OutputFileSystem,
  target: OutputTarget,
  subtaskIndex: number,
): Promise<StagedFile> {
  const final = partPath(target.realPath, target.parts, subtaskIndex);
  let folder = dirname(final);
  while ((await files.entryAt(folder))?.kind !== 'directory' && dirname(folder) !== folder)
    folder = dirname(folder);
  const path = joinPath(folder, `.headwater-${process.pid}-${Math.random().toString(36).slice(2)}.tmp`);
  return files.stage(path, [final, target.realPath, joinPath(target.realPath, '1')]);
}

/** Gives the staged files, one for each part, their names, and removes what is left of the old output. */
export async function publish(
  files: OutputFileSystem,
  target: OutputTarget,
  stagedPaths: readonly string[],
): Promise<void> {
  const { path, realPath, parts, overwrites } = target;
  const { staleParts, obstacle } = await survey(files, target);
  const folder = parts === 1 ? dirname(realPath) : realPath;
  // From the highest down, so that what a crash leaves still counts from 1 and is known as ours.
  for (const stale of staleParts) await files.discard(stale);
  if (obstacle) await (obstacle === 'file' ? files.discard(realPath) : files.removeFolder(realPath));
  await files.makeFolder(folder);
  const added: string[] = [];
  try {
    for (const [index, staged] of stagedPaths.entries()) {
      const final = partPath(realPath, parts, index);
      if (overwrites) await files.replace(staged, final);
      else if (await files.moveUnlessTaken(staged, final)) added.push(final);
      else throw mayNotOverwrite(partPath(path, parts, index));
    }
  } catch (error) {
    await Promise.allSettled(added.map((final) => files.discard(final)));
    throw error;
  }
  // The output is in place by now, so the job must not be said to have failed.
  await files.syncFolder(folder).catch(() => {});
}
