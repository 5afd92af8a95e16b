import { dirname } from 'node:path';
import { HeadwaterError } from '../../lib/errors.js';
import { Astray, isRefusal, statOf, unreadable, versionOf } from './disk.js';
import type { FollowedFile, Surroundings } from './followed-file.js';
import { Lookout } from './lookout.js';
import type { TailSettings } from './options.js';
import type { Scan, Scanner } from './scanner.js';
import { Schedule } from './schedule.js';

/** A change in a folder may leave its times as they are, as on some network file systems. */
const POLLS_PER_SCAN = 30;

/** Files that move under so many scans in a row are left to the polls. */
const MOST_RETRIES = 100;

/** Notices what happens to the files, by events and by polls, and puts those with something to read on the schedule. */
export class Tracker {
  readonly schedule: Schedule;
  /** The files that have been found with a backlog since this was last emptied. */
  readonly behind = new Set<FollowedFile>();
  readonly #lookout: Lookout;
  readonly #changed = new Set<FollowedFile>();
  #byPath = new Map<string, FollowedFile>();
  #scan: Scan | undefined;
  #needsScan = false;
  #needsPoll = false;
  #pollsSinceScan = 0;
  #retries = 0;
  /** Before this moment, a scan would take too much of the time in which files could be read. */
  #restUntil = 0;
  #cancelPoll: (() => void) | undefined;
  #wake: (() => void) | undefined;
  #isWoken = false;

  constructor(
    private readonly scanner: Scanner,
    private readonly settings: TailSettings,
    private readonly surroundings: Surroundings,
  ) {
    this.schedule = new Schedule(scanner.files, surroundings.clock, settings.gracePeriod, this.wake);
    this.#lookout = new Lookout(
      (path) => this.#noteChange(path),
      () => this.askForScan(),
    );
  }

  readonly wake = (): void => {
    this.#isWoken = true;
    this.#wake?.();
  };

  /** Takes the first scan. At the very first start, it is repeated until it has seen each name at rest. */
  async start(isVeryFirst: boolean): Promise<void> {
    let { shaken } = await this.#rescan(isVeryFirst ? () => true : undefined);
    while (isVeryFirst && shaken.size > 0) {
      if (this.#retries >= MOST_RETRIES) {
        const message = `Cannot follow ${[...shaken][0]}: it is another file at every look. tail needs a file system whose inodes are stable.`;
        throw new HeadwaterError('FILE_UNREADABLE', message);
      }
      const unseen = shaken;
      const again = await this.#rescan((origin) => unseen.has(origin));
      shaken = new Set([...again.shaken].filter((origin) => unseen.has(origin)));
    }
    this.#planPoll();
  }

  askForScan(): void {
    this.#needsScan = true;
    this.wake();
  }

  /** Has a file wait until a scan has found out what has become of it. */
  lose(file: FollowedFile, error: unknown): void {
    if (!(error instanceof Astray) && !isRefusal(error)) throw unreadable(file.path, error);
    file.isAstray = true;
    // At once, or newer generations would pass it.
    this.#restUntil = 0;
    this.askForScan();
  }

  /** Acts on what has happened since the last call. While `isBusy`, scans are spaced out. Returns whether it took one. */
  async update(isBusy: boolean): Promise<boolean> {
    this.#isWoken = false;
    if (this.#needsPoll) this.#poll();
    const scans = this.#needsScan && (!isBusy || performance.now() >= this.#restUntil);
    if (scans) await this.#rescan();
    for (const file of this.#changed) this.#look(file);
    this.#changed.clear();
    return scans;
  }

  /** Waits until there may be something to do. */
  async idle(): Promise<void> {
    if (!this.#isWoken && !this.#needsScan) await new Promise<void>((resolve) => (this.#wake = resolve));
    this.#wake = undefined;
  }

  close(): void {
    this.#cancelPoll?.();
    this.#lookout.close();
    this.schedule.close();
    this.wake();
  }

  #noteChange(path: string): void {
    const file = this.#byPath.get(path);
    if (file && !file.isArchive && !file.isAstray) {
      file.hasNews = true;
      this.#changed.add(file);
      this.wake();
    } else if (this.#scan?.listing.files.has(path)) this.askForScan();
  }

  #look(file: FollowedFile): void {
    if (file.isAstray || file.state.status === 'ignored' || !this.scanner.files.has(file)) return;
    // An older generation may have appeared, or its inode may be another file's. The scan that is due will look at it.
    if (this.#needsScan) return;
    try {
      file.look();
    } catch (error) {
      return this.lose(file, error);
    }
    if (file.hasBacklog) this.#queue(file);
    else if (!file.isRead) this.surroundings.descriptors.release(file);
  }

  #queue(file: FollowedFile): void {
    this.behind.add(file);
    this.schedule.add(file);
  }

  #planPoll(): void {
    this.#cancelPoll = this.surroundings.clock.setTimer(this.settings.interval, () => {
      this.#needsPoll = true;
      this.#planPoll();
      this.wake();
      return undefined;
    });
  }

  #poll(): void {
    const { listing, twins, hasLooseEnds } = this.#scan!;
    this.#needsPoll = false;
    this.#needsScan ||=
      hasLooseEnds ||
      ++this.#pollsSinceScan >= POLLS_PER_SCAN ||
      [...listing.folders, ...twins].some(
        ([path, version]) => version === undefined || version !== versionOf(statOf(path)),
      ) ||
      [...listing.links].some(([path, inode]) => statOf(path)?.ino !== inode);
    // A scan looks at every file itself.
    if (this.#needsScan) return;
    for (const file of this.scanner.files) {
      if (file.state.status === 'ignored') continue;
      const stats = file.isNameless ? undefined : statOf(file.path);
      const version = file.isNameless ? undefined : versionOf(stats);
      if (version !== undefined && version === file.version) continue;
      if (file.isArchive || (!file.isNameless && String(stats?.ino) !== file.inode)) this.#needsScan = true;
      else {
        file.version = version;
        this.#changed.add(file);
      }
    }
  }

  async #rescan(isFirst?: (origin: string) => boolean): Promise<Scan> {
    const started = performance.now();
    this.#needsScan = false;
    this.#pollsSinceScan = 0;
    const scan = (this.#scan = await this.scanner.scan(isFirst));
    this.surroundings.content.signal.throwIfAborted();
    this.#restUntil = 2 * performance.now() - started;

    const folders = new Set(scan.listing.folders.keys());
    this.#byPath = new Map();
    for (const file of this.scanner.files) {
      if (file.isNameless) this.schedule.add(file);
      else this.#byPath.set(file.path, file);
      if (file.hasBacklog && !file.isAstray) this.#queue(file);
      if (!scan.listing.files.has(file.path) && file.isRead) folders.add(dirname(file.path));
    }
    for (const lineage of scan.lineages) this.schedule.order(lineage);
    this.schedule.heldUp = new Set([...scan.heldUp, ...scan.shaken]);
    if (this.#lookout.watchOnly(folders)) this.#needsPoll = this.#isWoken = true;
    this.#retries = scan.shaken.size > 0 ? this.#retries + 1 : 0;
    this.#needsScan ||= this.#retries > 0 && this.#retries < MOST_RETRIES;
    scan.hasLooseEnds ||= this.#retries > 0;
    return scan;
  }
}
