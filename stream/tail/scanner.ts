import { fstatSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { HeadwaterWarning } from '../../lib/warnings.js';
import { stampOf } from './archive.js';
import { Astray, isBirthKnown, isRefusal, isShutAway, statOf, unreadable, versionOf } from './disk.js';
import { byAge, Family, judge, type Verdict } from './family.js';
import { filesByInode, type Finder, type Found, type Listing } from './finder.js';
import { FollowedFile, type Surroundings } from './followed-file.js';
import { doubtAbout, lossOf } from './losses.js';
import { startAlike } from './mark.js';
import { basesOf } from './names.js';
import type { TailSettings } from './options.js';
import { GLANCE_BYTES, type Probe, Prober } from './probe.js';

const FILES_PER_TURN = 128;

export interface Scan {
  readonly listing: Listing;
  /** The files of each name of which one is new or has moved, the oldest first. */
  readonly lineages: FollowedFile[][];
  /** The names whose files wait for an older generation that cannot be read yet. */
  readonly heldUp: Set<string>;
  /** The names whose files moved under the scan, so that it has to be repeated. */
  readonly shaken: Set<string>;
  /** The files that held nothing of their own, with their versions then. */
  readonly twins: Map<string, string | undefined>;
  /** Whether a file was left for a later scan that no change may announce. */
  hasLooseEnds: boolean;
}

function groupBy<T>(items: Iterable<T>, keyOf: (item: T) => string): Map<string, T[]> {
  const groups = new Map<string, T[]>();
  for (const item of items) {
    const group = groups.get(keyOf(item));
    if (group) group.push(item);
    else groups.set(keyOf(item), [item]);
  }
  return groups;
}

function signatureOf(files: readonly Partial<Found>[] = []): string {
  return files.map(({ path, inode }) => `${inode} ${path}`).join('\0');
}

/** Keeps the set of followed files in step with the disk. */
export class Scanner {
  readonly #prober: Prober;
  /** By inode and stamp, since when a file has been unreadable. */
  #obstacles = new Map<string, { readonly since: number; isReported: boolean }>();
  /** A file that is saved anew for each addition is reported once. */
  readonly #doubted = new WeakSet<FollowedFile>();

  constructor(
    readonly files: Set<FollowedFile>,
    private readonly finder: Finder,
    private readonly settings: TailSettings,
    private readonly surroundings: Surroundings,
  ) {
    this.#prober = new Prober(surroundings.content);
  }

  /** `isFirst` says whether this is the very first sight of a name's files. */
  async scan(isFirst?: (origin: string) => boolean): Promise<Scan> {
    const known = [...this.files].filter(({ state }) => state.status !== 'ignored');
    const origins = isFirst ? undefined : new Set(known.map(({ state }) => state.origin));
    const listing = await this.finder.list(origins);
    const scan: Scan = {
      listing,
      lineages: [],
      heldUp: new Set(),
      shaken: new Set(),
      twins: new Map(),
      hasLooseEnds: false,
    };
    const moved = new Set<Family>();
    const families = await this.#placeByInode(listing, moved);

    this.#prober.startScan();
    const verdicts = new Map<Family, Verdict>();
    for (const family of families) {
      if (family.isShaken || family.missing.length + family.unknown.length === 0) continue;
      if (verdicts.size % FILES_PER_TURN === 0) await this.#pause();
      const isLeftOut = (found: Found): boolean =>
        (isFirst?.(family.origin) ?? false) && (!found.isMatched || this.settings.startFrom === 'end');
      try {
        verdicts.set(family, await judge(family, this.#prober, this.surroundings.descriptors, isLeftOut));
      } catch (error) {
        if (!(error instanceof Astray)) throw unreadable(family.origin, error);
        family.isShaken = true;
      }
    }
    if (verdicts.size > 0) this.#confirm(verdicts, listing, await this.finder.list(origins));

    const obstacles = this.#obstacles;
    this.#obstacles = new Map();
    const closing: Promise<void>[] = [];
    const warnings: (HeadwaterWarning | undefined)[] = [];
    // All in one step, so that a checkpoint sees none of it or all.
    for (const family of families) {
      const verdict = verdicts.get(family);
      if (family.isShaken) scan.shaken.add(family.origin);
      else if (verdict) {
        const isFirstSight = isFirst?.(family.origin) ?? false;
        if (this.#settle(family, verdict, scan, isFirstSight, closing, warnings)) moved.add(family);
        for (const probe of isFirstSight ? [] : verdict.obstacles)
          warnings.push(this.#waitFor(probe, family, scan, obstacles));
      }
      if (moved.has(family)) scan.lineages.push(this.#lineageOf(family));
    }
    await Promise.all(closing);
    for (const warning of warnings) if (warning) this.finder.rules.warn(warning);
    return scan;
  }

  #lineageOf({ placed, missing, origin }: Family): FollowedFile[] {
    const all = [...placed];
    for (const file of missing) {
      const descriptor = file.isNameless ? this.surroundings.descriptors.held(file) : undefined;
      if (descriptor === undefined) continue;
      const stats = fstatSync(descriptor, { bigint: true });
      all.push([file, { path: '', origin, inode: file.inode, stats, isMatched: false }]);
    }
    return all.sort(([, a], [, b]) => byAge(a, b)).map(([file]) => file);
  }

  async #pause(): Promise<void> {
    await nextTurn();
    this.finder.rules.signal.throwIfAborted();
  }

  /** Sorts the files into families, and follows those that have only been renamed. */
  async #placeByInode(listing: Listing, moved: Set<Family>): Promise<Family[]> {
    const families = new Map<string, Family>();
    const familyOf = (origin: string): Family =>
      families.get(origin) ?? families.set(origin, new Family(origin)).get(origin)!;
    const byInode = groupBy(listing.files.values(), ({ inode }) => inode);
    const unknown = new Set(listing.files.values());
    const siblings = new Map<string, ReturnType<typeof filesByInode>>();
    function unlisted({ state: { path, inode, origin, mark }, isRead }: FollowedFile): Found | undefined {
      const stats = statOf(path);
      if (stats?.isFile() && String(stats.ino) === inode)
        return { path, stats, inode, origin, isMatched: false };
      const folder = dirname(path);
      if (isRead && !siblings.has(folder)) siblings.set(folder, filesByInode(folder));
      const sibling = siblings.get(folder)?.get(inode);
      // Without content to know it by, any new file could have taken its inode.
      const isCredible = sibling && (mark.length > 0 || basename(sibling.path).startsWith(basename(origin)));
      return isCredible && !listing.files.has(sibling.path)
        ? { ...sibling, inode, origin, isMatched: false }
        : undefined;
    }

    let looks = 0;
    for (const file of this.files) {
      const listed = byInode.get(file.inode)?.filter((found) => unknown.has(found));
      const found =
        listed?.find(({ path }) => path === file.path) ??
        listed?.[0] ??
        (listed ? undefined : unlisted(file));
      if (!found && !file.isNameless && isShutAway(file.path)) {
        file.isAstray = true;
        continue;
      }
      const version = versionOf(found?.stats);
      const isUnchanged =
        found?.path === file.path && !file.isAstray && version !== undefined && version === file.version;
      if (!isUnchanged && ++looks % FILES_PER_TURN === 0) await this.#pause();
      const presence = isUnchanged ? 'same' : this.#check(file, found);
      if (found && presence !== 'other') {
        unknown.delete(found);
        const family = familyOf(found.origin);
        family.placed.set(file, found);
        if (presence === 'unsure') family.isShaken = file.isAstray = true;
        else {
          if (found.path !== file.path || file.isAstray) moved.add(family);
          this.#place(file, found, listing);
          file.version = version;
        }
      } else {
        file.isAstray ||= !file.isNameless;
        familyOf(file.state.origin).missing.push(file);
      }
    }
    for (const found of unknown) familyOf(found.origin).unknown.push(found);
    return [...families.values()];
  }

  /** Whether the file that has its inode holds its content. One that does not loses its descriptor. */
  #check(file: FollowedFile, found: Found | undefined): 'same' | 'other' | 'unsure' {
    const { descriptors } = this.surroundings;
    if (file.isArchive) return found && stampOf(found.stats) === file.state.archive ? 'same' : 'other';
    const wasOpen = descriptors.held(file) !== undefined;
    // An empty file is taken up anew, since its inode may now be that of a copy.
    const isBlank =
      file.state.mark.length === 0 &&
      found !== undefined &&
      found.path !== found.origin &&
      basesOf(found.path).length > 0;
    // So is one in an inode that has been used again, since a copy or a new file may start as it did.
    const isReborn =
      found !== undefined &&
      String(found.stats.birthtimeNs) !== file.state.born &&
      (found.path !== found.origin || isBirthKnown(found));
    // It could not be read at the very first start, so only its inode tells it.
    if (file.state.status === 'ignored' && file.state.mark.length === 0)
      return found && !isReborn && found.path !== found.origin && isBirthKnown(found) ? 'same' : 'other';
    if (!wasOpen && (!found || isBlank || isReborn)) return 'other';
    const { path } = file;
    if (found) file.update({ path: found.path });
    try {
      file.look();
      if (!file.isRead) descriptors.release(file);
      return 'same';
    } catch (error) {
      if (isRefusal(error)) return 'other';
      if (!(error instanceof Astray)) throw unreadable(file.path, error);
      if (descriptors.held(file) === undefined) return 'unsure';
      descriptors.release(file);
      return 'other';
    } finally {
      file.update({ path });
    }
  }

  #place(file: FollowedFile, found: Found, listing: Listing): void {
    const { path, origin, inode, isMatched, stats } = found;
    const { clock } = this.surroundings;
    const { status } = file.state;
    const isGeneration =
      path !== origin && (path !== file.path || status !== 'live' || listing.files.has(origin));
    const isRotated = file.isArchive || !isMatched || isGeneration;
    // A rename counts as a change, so the writer has the whole grace period to let go.
    if (!file.wasFound) file.quietSince = clock.now() - Math.max(0, Date.now() - Number(stats.ctimeMs));
    else if (isRotated && status === 'live') file.quietSince = clock.now();
    const isBack = !isRotated && status !== 'ignored';
    const next = isBack ? 'live' : status === 'live' ? 'rotated' : status;
    file.update({ path, origin, inode, born: String(stats.birthtimeNs), status: next });
    file.isAstray = file.isNameless = file.isDrained = false;
    file.wasFound = true;
  }

  /** A verdict stands only if the files it rests on have not been renamed or truncated since they were listed. */
  #confirm(verdicts: ReadonlyMap<Family, Verdict>, before: Listing, after: Listing): void {
    const [was, is] = [before, after].map(({ files, vanished }) =>
      groupBy([...files.values(), ...vanished], ({ origin }) => origin),
    );
    const arrivals = new Set<string>();
    for (const { path, inode } of after.files.values())
      if (before.files.get(path)?.inode !== inode) arrivals.add(inode);
    for (const [family, { fresh }] of verdicts) {
      family.isShaken =
        signatureOf(was!.get(family.origin)) !== signatureOf(is!.get(family.origin)) ||
        family.missing.some(({ inode }) => arrivals.has(inode)) ||
        [...family.placed].some(
          ([file, found]) => found.path === found.origin && this.#check(file, found) !== 'same',
        ) ||
        (fresh.length > 1 && fresh.some((probe) => !this.#prober.stillHolds(probe)));
    }
  }

  /** Acts on a verdict. Returns whether any file is new or has moved. */
  #settle(
    family: Family,
    { heirs, fresh, twins, obstacles }: Verdict,
    scan: Scan,
    isFirst: boolean,
    closing: Promise<void>[],
    warnings: (HeadwaterWarning | undefined)[],
  ): boolean {
    let hasMoved = heirs.size + fresh.length > 0;
    for (const file of family.missing) {
      const heir = heirs.get(file);
      if (heir) {
        const doubt = doubtAbout(file, heir);
        if (doubt?.code === 'DATA_LOST' || !this.#doubted.has(file)) warnings.push(doubt);
        if (doubt) this.#doubted.add(file);
        closing.push(file.close());
        this.#inherit(file, heir, scan.listing);
        family.placed.set(file, heir.found);
      } else if (file.isRead && this.surroundings.descriptors.held(file) !== undefined) {
        hasMoved ||= !file.isNameless;
        if (file.state.status === 'live') file.quietSince = this.surroundings.clock.now();
        file.update({ status: 'rotated' });
        file.isNameless = true;
        file.isAstray = false;
      } else if (!obstacles.some(({ mark }) => startAlike(mark, file.state.mark))) {
        const hasNewGeneration = family.unknown.some(
          ({ path, inode }) => path !== family.origin || inode === file.inode,
        );
        warnings.push(
          lossOf(file, scan.listing.files.has(file.path) && file.path === family.origin, hasNewGeneration),
        );
        closing.push(file.close());
        file.isNameless = false;
        this.files.delete(file);
      }
    }
    for (const probe of fresh) family.placed.set(this.#adopt(probe, scan.listing, isFirst), probe.found);
    for (const probe of isFirst ? obstacles : []) {
      const { found, isArchive, fault } = probe;
      if (found.isMatched && !isArchive) throw fault!;
      const isTwin = fresh.some((other) => !other.isArchive && startAlike(other.mark, probe.mark));
      if (!(isArchive && isTwin) && (!found.isMatched || this.settings.startFrom === 'end'))
        this.#adopt(probe, scan.listing, true);
      else if (found.isMatched && !isTwin) scan.heldUp.add(family.origin);
    }
    for (const { found } of twins) scan.twins.set(found.path, versionOf(found.stats));
    scan.hasLooseEnds ||= obstacles.length > 0;
    return hasMoved;
  }

  #inherit(file: FollowedFile, { found, mark, isArchive }: Probe, listing: Listing): void {
    const { length } = file.state.mark;
    // Only what an ignored file held is old. It may have been a mere header, with which a new generation starts too.
    if (
      file.state.status === 'ignored' &&
      mark.length > length &&
      !(file.isArchive && length >= GLANCE_BYTES)
    ) {
      file.update({ status: 'finished', startAt: length });
      file.taken = length;
    }
    const { position, startAt, inode } = file.state;
    const isPastItsEnd = position !== undefined && position.offset > mark.length;
    // A file that had been read to its end has nothing more to give, unless its heir is longer.
    file.taken = file.isFinished ? Math.min(file.taken, mark.length) : 0;
    file.update({
      mark,
      archive: isArchive ? stampOf(found.stats) : undefined,
      position: isPastItsEnd ? { ...position, offset: mark.length, skip: 0 } : position,
      startAt: startAt === undefined ? undefined : Math.min(startAt, mark.length),
    });
    this.#place(file, found, listing);
    // No writer knows of a copy.
    if (file.state.status !== 'live' && inode !== found.inode) file.quietSince = -Infinity;
  }

  #adopt({ found, mark, isArchive }: Probe, listing: Listing, isFirst: boolean): FollowedFile {
    const { path, origin, inode, stats, isMatched } = found;
    const startsAtEnd = isFirst && this.settings.startFrom === 'end';
    const status = (isFirst && !isMatched) || (startsAtEnd && isArchive) ? 'ignored' : 'live';
    const archive = isArchive ? stampOf(stats) : undefined;
    const startAt = startsAtEnd && mark.length > 0 ? mark.length : undefined;
    const file = new FollowedFile(
      { path, origin, inode, born: '', archive, status, mark, startAt },
      this.surroundings,
    );
    this.#place(file, found, listing);
    if (startsAtEnd && file.state.status === 'rotated') {
      file.update({ status: 'finished' });
      file.taken = mark.length;
    }
    this.files.add(file);
    return file;
  }

  /** Newer files wait a grace period for one that cannot be read. After that it is reported, once. */
  #waitFor(
    { found, mark, fault }: Probe,
    family: Family,
    scan: Scan,
    earlier: ReadonlyMap<string, { readonly since: number; isReported: boolean }>,
  ): HeadwaterWarning | undefined {
    const now = this.surroundings.clock.now();
    const key = `${found.inode}:${stampOf(found.stats)}`;
    const obstacle = earlier.get(key) ?? { since: now, isReported: false };
    this.#obstacles.set(key, obstacle);
    const isTwin = [...family.placed.keys()].some(
      ({ state }) => state.mark.length > 0 && startAlike(state.mark, mark),
    );
    if (now - obstacle.since < this.settings.gracePeriod) {
      if (!isTwin && found.path !== found.origin) scan.heldUp.add(family.origin);
      return undefined;
    }
    if (obstacle.isReported) return undefined;
    obstacle.isReported = true;
    return new HeadwaterWarning(
      'PATHS_SKIPPED',
      `${fault!.message} tail leaves it out until it can be read.`,
    );
  }
}
