// Works out, for one followed name, which of the files that no inode explains are which content.

import { fstatSync } from 'node:fs';
import type { Descriptors } from './descriptors.js';
import type { Found } from './finder.js';
import type { FollowedFile } from './followed-file.js';
import { bears, startAlike } from './mark.js';
import { stemOf } from './names.js';
import type { Probe, Prober } from './probe.js';

/** A followed name with its generations, as one scan sees them. */
export class Family {
  /** The files that are still the inode that they were. */
  readonly placed = new Map<FollowedFile, Found>();
  /** Those that are not: they have been truncated, compressed or deleted. */
  readonly missing: FollowedFile[] = [];
  readonly unknown: Found[] = [];
  /** Something moved while it was being looked at. */
  isShaken = false;

  constructor(readonly origin: string) {}
}

export interface Verdict {
  /** Where missing files go on. */
  readonly heirs: Map<FollowedFile, Probe>;
  /** Contents that have not been seen before, the oldest first. */
  readonly fresh: Probe[];
  /** Files that are empty, or hold nothing that another does not: copies and archives of it. */
  readonly twins: Probe[];
  /** Files that cannot be read yet. */
  readonly obstacles: Probe[];
}

export function byAge(one: Found, other: Found): number {
  const [a, b] = [one, other].map(({ path, origin }) => Number(path === origin));
  return (
    a! - b! ||
    Number(one.stats.mtimeNs - other.stats.mtimeNs) ||
    Number(one.stats.birthtimeNs - other.stats.birthtimeNs)
  );
}

/** Changes nothing, so that the verdict can be dropped if the files have moved meanwhile. */
export async function judge(
  family: Family,
  prober: Prober,
  descriptors: Descriptors,
  isLeftOut: (found: Found) => boolean,
): Promise<Verdict> {
  const probes: Probe[] = [];
  for (const found of family.unknown.toSorted(byAge))
    probes.push(await prober.probe(found, isLeftOut(found)));
  // A plain file comes before its archive, which may have been made before its last lines were written.
  const free = new Set(
    probes.filter(({ fault }) => !fault).sort((a, b) => Number(a.isArchive) - Number(b.isArchive)),
  );
  const heirs = await findHeirs(family, free, prober, descriptors);

  const others: Probe[] = [...heirs.values()];
  for (const [file, found] of family.placed)
    others.push({ found, mark: file.state.mark, isArchive: file.isArchive });
  const nameless = family.missing.filter((file) => !heirs.has(file) && descriptors.held(file) !== undefined);
  async function isTwin(probe: Probe): Promise<boolean> {
    const { found, mark } = probe;
    if (found.path === family.origin && !probe.isArchive) return false;
    if (mark.length === 0 || nameless.some((file) => bears(descriptors.held(file)!, mark))) return true;
    for (const other of others)
      if (mayBeCopyOf(probe, other) && (await prober.bears(other, mark))) return true;
    return false;
  }

  const verdict: Verdict = { heirs, fresh: [], twins: [], obstacles: probes.filter(({ fault }) => fault) };
  const isOriginal = ({ found }: Probe): number => Number(found.path === family.origin);
  for (const probe of [...free].sort((a, b) => isOriginal(b) - isOriginal(a))) {
    if (await isTwin(probe)) verdict.twins.push(probe);
    else {
      verdict.fresh.push(probe);
      others.push(probe);
    }
  }
  verdict.fresh.sort((a, b) => byAge(a.found, b.found));
  return verdict;
}

/** Two generations may well start alike. Only copytruncate and compression make one a copy of another. */
function mayBeCopyOf(copy: Probe, original: Probe): boolean {
  const { path, origin } = original.found;
  return (
    path === origin || (copy.isArchive && !original.isArchive) || stemOf(copy.found.path) === stemOf(path)
  );
}

/** Takes the heirs out of `free`. */
async function findHeirs(
  { missing, origin }: Family,
  free: Set<Probe>,
  prober: Prober,
  descriptors: Descriptors,
): Promise<Map<FollowedFile, Probe>> {
  const heirs = new Map<FollowedFile, Probe>();
  // The longest mark chooses first, since one that holds only a header fits every generation.
  const seekers = missing
    .filter(({ state }) => state.mark.length > 0)
    .sort((a, b) => b.state.mark.length - a.state.mark.length);
  const isAtOrigin = ({ found }: Probe): number => Number(found.path === origin);
  for (const file of seekers) {
    const descriptor = descriptors.held(file);
    for (const probe of [...free].sort((a, b) => isAtOrigin(a) - isAtOrigin(b))) {
      const isInItsPlace = probe.found.path === file.path && file.state.status === 'live';
      if (isAtOrigin(probe) && !isInItsPlace) continue;
      // An open file is read to its end first, as its writer may go on. Only a new version of it takes over at once.
      if (descriptor !== undefined && !(isInItsPlace && fstatSync(descriptor).nlink === 0)) continue;
      if (!(await prober.bears(probe, file.state.mark))) continue;
      heirs.set(file, probe);
      free.delete(probe);
      break;
    }
  }
  // What was written between the making of a copy and the end of the original has been seen, but is not in the copy.
  for (const file of seekers) {
    if (heirs.has(file) || !file.isRead || descriptors.held(file) !== undefined) continue;
    const { mark } = file.state;
    const [copy] = [...free]
      .filter(
        (probe) =>
          !isAtOrigin(probe) &&
          probe.mark.length > 0 &&
          probe.mark.length < mark.length &&
          startAlike(probe.mark, mark),
      )
      .sort((a, b) => b.mark.length - a.mark.length);
    if (!copy) continue;
    heirs.set(file, copy);
    free.delete(copy);
  }
  return heirs;
}
