import { basename } from 'node:path';
import { show } from '../../errors.js';
import { KEY_GROUPS } from '../../plan/plan.js';
import { joinPath } from '../addresses.js';
import { mayNotOverwrite, outputExists } from './errors.js';
import type { OutputEntry, OutputFileSystem } from './output-file-system.js';

/** What a sink is to leave on disk. Plain data. */
export interface OutputTarget {
  /** As the user gave it, for messages. */
  readonly path: string;
  /** Absolute, with links followed. */
  readonly realPath: string;
  /** 1 means a file, and more a directory of numbered files. */
  readonly parts: number;
  readonly overwrites: boolean;
}

/** Old output that renaming the new will not replace. */
export interface Leftovers {
  /** Numbered files of an earlier run, the highest first. */
  readonly staleParts: readonly string[];
  /** What stands at the path, when it is of the other kind than the new output. */
  readonly obstacle?: 'file' | 'directory';
}

/** `root` itself, or its numbered file for a subtask. */
export function partPath(root: string, parts: number, subtaskIndex: number): string {
  return parts === 1 ? root : joinPath(root, String(subtaskIndex + 1));
}

/** Throws if what is on disk now forbids publishing. */
export async function survey(files: OutputFileSystem, target: OutputTarget): Promise<Leftovers> {
  const { path, realPath, parts, overwrites } = target;
  const existing = await files.entryAt(realPath);
  if (!existing) return { staleParts: [] };
  if (existing.kind !== 'directory') {
    await checkReplaceable(files, path, realPath, existing, overwrites);
    return parts === 1 ? { staleParts: [] } : { staleParts: [], obstacle: 'file' };
  }
  if (parts === 1) return surveyDirectoryInTheWay(files, target);
  for (let index = 0; index < parts; index++) {
    const file = partPath(realPath, parts, index);
    const part = await files.entryAt(file);
    if (part) await checkReplaceable(files, partPath(path, parts, index), file, part, overwrites);
  }
  const earlierParts = await listEarlierParts(files, target);
  return { staleParts: earlierParts.slice(parts).reverse() };
}

async function checkReplaceable(
  files: OutputFileSystem,
  path: string,
  realPath: string,
  entry: OutputEntry,
  overwrites: boolean,
): Promise<void> {
  if (entry.kind !== 'file')
    throw outputExists(path, 'it exists and is not a plain file. Move it, or choose another path.');
  if (!overwrites) throw mayNotOverwrite(path);
  await files.checkWritable(realPath);
}

async function surveyDirectoryInTheWay(files: OutputFileSystem, target: OutputTarget): Promise<Leftovers> {
  const { path, realPath, overwrites } = target;
  const earlierParts = await listEarlierParts(files, target);
  const ours = new Set(earlierParts.map((part) => basename(part)));
  const foreign = (await files.namesIn(realPath)).find((name) => !ours.has(name));
  if (foreign !== undefined) {
    throw outputExists(
      path,
      `it is a directory that holds ${show(foreign)}, which not even WriteMode.OVERWRITE deletes. Name a file ` +
        'inside it, or give the sink a parallelism of 2 or more to write numbered files there.',
    );
  }
  if (!overwrites) throw mayNotOverwrite(path);
  return { staleParts: earlierParts.reverse(), obstacle: 'directory' };
}

/** A run leaves plain files numbered from 1 without a gap, so a file such as "2024" is someone else's. */
async function listEarlierParts(
  files: OutputFileSystem,
  { path, realPath }: OutputTarget,
): Promise<string[]> {
  const found: string[] = [];
  for (;;) {
    const next = joinPath(realPath, String(found.length + 1));
    if ((await files.entryAt(next))?.kind !== 'file') return found;
    if (found.push(next) > KEY_GROUPS) {
      throw outputExists(path, 'it holds more numbered files than a sink writes. Choose another path.');
    }
  }
}
