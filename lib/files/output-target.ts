import { constants, type Stats } from 'node:fs';
import { access, lstat, readdir, readlink, realpath } from 'node:fs/promises';
import { basename, dirname, isAbsolute, join, sep } from 'node:path';
import { show } from '../errors.js';
import { KEY_GROUPS } from '../plan/plan.js';
import { codeOf, mayNotOverwrite, outputExists } from './output-errors.js';

const MOST_LINKS = 40;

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
  return parts === 1 ? root : join(root, String(subtaskIndex + 1));
}

/** As `realpath`, for a path whose end, or whose link's target, need not exist. */
export async function followLinks(path: string, linksFollowed: number = 0): Promise<string> {
  try {
    return await realpath(path);
  } catch (error) {
    if (codeOf(error) !== 'ENOENT' || linksFollowed > MOST_LINKS || dirname(path) === path) throw error;
  }
  const parent = await followLinks(dirname(path), linksFollowed);
  const own = join(parent, basename(path));
  const link = await readlink(own).catch(() => undefined);
  if (link === undefined) return own;
  return followLinks(isAbsolute(link) ? link : parent + sep + link, linksFollowed + 1);
}

export async function entryAt(path: string): Promise<Stats | undefined> {
  try {
    return await lstat(path);
  } catch (error) {
    if (codeOf(error) === 'ENOENT' || codeOf(error) === 'ENOTDIR') return undefined;
    throw error;
  }
}

/** Throws if what is on disk now forbids publishing. */
export async function survey(target: OutputTarget): Promise<Leftovers> {
  const { path, realPath, parts, overwrites } = target;
  const existing = await entryAt(realPath);
  if (!existing) return { staleParts: [] };
  if (!existing.isDirectory()) {
    await checkReplaceable(path, realPath, existing, overwrites);
    return parts === 1 ? { staleParts: [] } : { staleParts: [], obstacle: 'file' };
  }
  if (parts === 1) return surveyDirectoryInTheWay(target);
  for (let index = 0; index < parts; index++) {
    const file = partPath(realPath, parts, index);
    const part = await entryAt(file);
    if (part) await checkReplaceable(partPath(path, parts, index), file, part, overwrites);
  }
  const earlierParts = await listEarlierParts(target);
  return { staleParts: earlierParts.slice(parts).reverse() };
}

async function checkReplaceable(
  path: string,
  realPath: string,
  stats: Stats,
  overwrites: boolean,
): Promise<void> {
  if (!stats.isFile())
    throw outputExists(path, 'it exists and is not a plain file. Move it, or choose another path.');
  if (!overwrites) throw mayNotOverwrite(path);
  // Renaming would replace even a file that is protected against writing.
  await access(realPath, constants.W_OK);
}

async function surveyDirectoryInTheWay(target: OutputTarget): Promise<Leftovers> {
  const { path, realPath, overwrites } = target;
  const earlierParts = await listEarlierParts(target);
  const ours = new Set(earlierParts.map((part) => basename(part)));
  const foreign = (await readdir(realPath)).find((name) => !ours.has(name));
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
async function listEarlierParts({ path, realPath }: OutputTarget): Promise<string[]> {
  const found: string[] = [];
  for (;;) {
    const next = join(realPath, String(found.length + 1));
    if (!(await entryAt(next))?.isFile()) return found;
    if (found.push(next) > KEY_GROUPS) {
      throw outputExists(path, 'it holds more numbered files than a sink writes. Choose another path.');
    }
  }
}
