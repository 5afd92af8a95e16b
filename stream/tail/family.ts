// Works out, for one followed name, which of the files that no inode explains are which content.

import { fstatSync } from 'node:fs';
import type { Descriptors } from './descriptors.js';
import { isBirthKnown, versionOf } from './disk.js';
import type { Found } from './finder.js';
import type { FollowedFile } from './followed-file.js';
import { bears, startAlike } from './mark.js';
import { stemOf } from './names.js';
import { GLANCE_BYTES, type Probe, type Prober } from './probe.js';

const SECOND_NS = 1_000_000_000n;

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

/** bzip2 keeps only the whole seconds of a modification time. The archive's creation may narrow it down. */
function lastWritten({ stats: { mtimeNs, birthtimeNs } }: Found): bigint {
  if (mtimeNs % SECOND_NS !== 0n || birthtimeNs < mtimeNs) return mtimeNs;
  return birthtimeNs < mtimeNs + SECOND_NS ? birthtimeNs : mtimeNs + SECOND_NS - 1n;
}

export function byAge(one: Found, other: Found): number {
  const [a, b] = [one, other].map(({ path, origin }) => Number(path === origin));
  return (
    a! - b! ||
    Number(lastWritten(one) - lastWritten(other)) ||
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
  const early: Probe[] = [];
  for (const found of family.unknown.toSorted(byAge)) {
    const glance = isLeftOut(found) ? undefined : await glanceIfUnderWay(found, family, prober);
    if (glance) early.push(glance);
    else probes.push(await prober.probe(found, isLeftOut(found)));
  }
  const verdict = await new Trial(family, probes, prober, descriptors).run();
  verdict.twins.push(...early);
  return verdict;
}

/** A large archive that is being made of a file beside it would otherwise be decompressed at every scan. */
async function glanceIfUnderWay(found: Found, family: Family, prober: Prober): Promise<Probe | undefined> {
  const stem = stemOf(found.path);
  if (stem === found.path || versionOf(found.stats) !== undefined) return undefined;
  for (const [{ state }, { path }] of family.placed) {
    if (path !== stem) continue;
    const glance = await prober.probe(found, true);
    return glance.mark.length >= GLANCE_BYTES && startAlike(glance.mark, state.mark) ? glance : undefined;
  }
  return undefined;
}

function isAtOrigin({ found, isArchive }: Probe): boolean {
  return found.path === found.origin && !isArchive;
}

/** Whether one file was last written before another was created, where the file system keeps that time. */
function predates({ stats: one }: Found, other: Found): boolean {
  const { birthtimeNs: birth, mtimeNs } = other.stats;
  // Some programs keep only the whole seconds or milliseconds of a modification time.
  const slack = one.mtimeNs % SECOND_NS === 0n ? SECOND_NS : SECOND_NS / 1000n;
  return one.mtimeNs + slack < birth && birth <= mtimeNs && isBirthKnown(other);
}

/** The files that are going to be read, of which others may be copies. */
class Originals {
  readonly #atOrigin: Probe[] = [];
  readonly #plain: Probe[] = [];
  readonly #byStem = new Map<string, Probe[]>();

  add(probe: Probe): void {
    if (isAtOrigin(probe)) return void this.#atOrigin.push(probe);
    if (!probe.isArchive) this.#plain.push(probe);
    const stem = stemOf(probe.found.path);
    this.#byStem.set(stem, [...(this.#byStem.get(stem) ?? []), probe]);
  }

  /** Two generations may well start alike. Only copytruncate and compression make one a copy of another. */
  of(copy: Probe): Set<Probe> {
    return new Set([
      ...this.#atOrigin.filter(({ found }) => !predates(copy.found, found)),
      ...(this.#byStem.get(stemOf(copy.found.path)) ?? []),
      ...(copy.isArchive ? this.#plain : []),
    ]);
  }
}

class Trial {
  readonly #verdict: Verdict;
  /** The files that are not explained yet. */
  readonly #free: Set<Probe>;
  readonly #originals = new Originals();

  constructor(
    private readonly family: Family,
    probes: readonly Probe[],
    private readonly prober: Prober,
    private readonly descriptors: Descriptors,
  ) {
    this.#verdict = {
      heirs: new Map(),
      fresh: [],
      twins: [],
      obstacles: probes.filter(({ fault }) => fault),
    };
    // A plain file comes before its archive, which may have been made before its last lines were written.
    const rank = (probe: Probe): number => (isAtOrigin(probe) ? 2 : Number(probe.isArchive));
    this.#free = new Set(probes.filter(({ fault }) => !fault).sort((a, b) => rank(a) - rank(b)));
    for (const probe of this.#free) if (isAtOrigin(probe)) this.#originals.add(probe);
    for (const [{ state, isArchive }, found] of family.placed)
      this.#originals.add({ found, mark: state.mark, isArchive });
  }

  async run(): Promise<Verdict> {
    const { heirs, fresh, twins } = this.#verdict;
    // The longest mark chooses first, since one that holds only a header fits every generation.
    const seekers = this.family.missing
      .filter(({ state }) => state.mark.length > 0)
      .sort((a, b) => b.state.mark.length - a.state.mark.length);
    for (const file of seekers) await this.#seekWholeCopy(file);
    for (const file of seekers) if (!heirs.has(file)) await this.#seekShorterCopy(file);
    for (const probe of this.#free) {
      if (await this.#isTwin(probe)) twins.push(probe);
      else {
        fresh.push(probe);
        this.#originals.add(probe);
      }
    }
    fresh.sort((a, b) => byAge(a.found, b.found));
    return this.#verdict;
  }

  async #seekWholeCopy(file: FollowedFile): Promise<void> {
    const descriptor = this.descriptors.held(file);
    const isOwn = ({ found, isArchive }: Probe): number =>
      Number(found.inode === file.inode && found.path !== found.origin && !isArchive);
    for (const probe of [...this.#free].sort((a, b) => isOwn(b) - isOwn(a))) {
      const isInItsPlace = probe.found.path === file.path && file.state.status === 'live';
      if (isAtOrigin(probe) && !isInItsPlace) continue;
      if (descriptor !== undefined && fstatSync(descriptor).nlink > 0) return;
      if (!(await this.prober.bears(probe, file.state.mark))) continue;
      // An open file is read to its end first, as its writer may go on. Only a new version of it takes over at once.
      if ((descriptor !== undefined && !isInItsPlace) || (await this.#claim(file, probe))) return;
    }
  }

  /** What was written between the making of a copy and the end of the original has been seen, but is not in the copy. */
  async #seekShorterCopy(file: FollowedFile): Promise<void> {
    if (!file.isRead || this.descriptors.held(file) !== undefined) return;
    const { mark } = file.state;
    const copies = [...this.#free].filter(
      (probe) =>
        !isAtOrigin(probe) &&
        probe.mark.length > 0 &&
        probe.mark.length < mark.length &&
        startAlike(probe.mark, mark),
    );
    for (const copy of copies.sort((a, b) => b.mark.length - a.mark.length))
      if (await this.#claim(file, copy)) return;
  }

  /** A file goes on in no copy of another, whose records would then come twice. */
  async #claim(file: FollowedFile, probe: Probe): Promise<boolean> {
    const addsNothing = probe.isArchive && probe.mark.length <= file.state.mark.length;
    if (!addsNothing && (await this.#isTwin(probe))) return false;
    this.#verdict.heirs.set(file, probe);
    this.#free.delete(probe);
    this.#originals.add(probe);
    return true;
  }

  async #isTwin(probe: Probe): Promise<boolean> {
    const { mark } = probe;
    if (isAtOrigin(probe)) return false;
    if (mark.length === 0) return true;
    for (const file of this.family.missing) {
      const descriptor = this.#verdict.heirs.has(file) ? undefined : this.descriptors.held(file);
      if (descriptor !== undefined && bears(descriptor, mark)) return true;
    }
    for (const original of this.#originals.of(probe))
      if (original !== probe && (await this.prober.bears(original, mark))) return true;
    return false;
  }
}
