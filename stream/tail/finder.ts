// A tail has a search of its own because it needs more than the files that match: the folders to watch, and
// whether a name that is not there would match, since generations of it may be.

import { type BigIntStats, type Dirent, lstatSync, readdirSync, realpathSync } from 'node:fs';
import { basename, dirname, join, normalize, relative, sep } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Enumeration } from '../../lib/files/enumerate.js';
import { HeadwaterWarning } from '../../lib/warnings.js';
import { isAbsence, isRefusal, statOf, unreadable, versionOf } from './disk.js';
import { basesOf, hasExtension, stemOf } from './names.js';

const WILDCARD = /[*?[{(]/;
const STATS_PER_TURN = 512;

export interface Found {
  readonly path: string;
  readonly origin: string;
  readonly inode: string;
  readonly stats: BigIntStats;
  /** False for a generation that the path does not give. */
  readonly isMatched: boolean;
}

export interface Listing {
  readonly files: ReadonlyMap<string, Found>;
  /** The folders in which a change matters, with their versions from before they were read. */
  readonly folders: ReadonlyMap<string, string | undefined>;
  /** Each link to a followed file, with the inode that it leads to. */
  readonly links: ReadonlyMap<string, bigint | undefined>;
  /** Names that their folder had, and that were gone a moment later. Their content may be under a name that it lacked. */
  readonly vanished: readonly Pick<Found, 'path' | 'origin'>[];
}

type Matcher = (path: string) => boolean;
type Compile = (pattern: string) => Matcher;

interface Folder {
  readonly path: string;
  readonly entries: Map<string, Dirent>;
  /** Names that are given directly, which no filter is asked about. */
  readonly named: Set<string>;
  readonly patterns: Matcher[];
}

const isVisible: Matcher = (path) => !/^[._]/.test(basename(path));

function realPathOf(path: string): string | undefined {
  try {
    return realpathSync.native(path);
  } catch (error) {
    if (isAbsence(error) || isRefusal(error)) return undefined;
    throw unreadable(path, error);
  }
}

/** Finds the files that some paths give, and their generations. */
export class Finder {
  readonly #warned = new Set<string>();

  private constructor(
    readonly paths: readonly string[],
    readonly rules: Enumeration,
    readonly compile: Compile,
  ) {}

  static async create(paths: readonly string[], rules: Enumeration): Promise<Finder> {
    const picomatch = paths.some((path) => WILDCARD.test(path))
      ? (await import('picomatch')).default
      : undefined;
    return new Finder(paths, rules, (pattern) => picomatch!(pattern, { posix: true }));
  }

  /** `origins` are the names that are being followed. At the very first start there are none. */
  list(origins: ReadonlySet<string> | undefined): Promise<Listing> {
    return new Search(this, origins).run();
  }

  leaveOut(kind: string, path: string, cure: string): void {
    if (this.#warned.has(kind)) return;
    this.#warned.add(kind);
    this.rules.warn(
      new HeadwaterWarning('PATHS_SKIPPED', `tail leaves out ${path}, which is ${kind}. ${cure}`),
    );
  }
}

class Search {
  /** By real path. */
  readonly #folders = new Map<string, Folder>();
  readonly #versions = new Map<string, string | undefined>();
  readonly #links = new Map<string, bigint | undefined>();
  readonly #files = new Map<string, Found>();
  readonly #vanished: Pick<Found, 'path' | 'origin'>[] = [];
  #stats = 0;

  constructor(
    private readonly finder: Finder,
    private readonly origins: ReadonlySet<string> | undefined,
  ) {}

  async run(): Promise<Listing> {
    for (const path of this.finder.paths) this.#addPath(path);
    for (const folder of [...this.#folders.values()]) this.#followLinks(folder);
    for (const folder of this.#folders.values()) await this.#collect(folder);
    return {
      files: this.#withoutRepeats(),
      folders: this.#versions,
      links: this.#links,
      vanished: this.#vanished,
    };
  }

  #addPath(path: string): void {
    const stats = statOf(path);
    if (stats?.isDirectory()) return this.#addDirectory(normalize(path), new Set());
    if (!stats && WILDCARD.test(path)) this.#addGlob(path);
    // Also beside a glob: the path may be that of a file which is between two generations.
    this.#addName(path);
  }

  #addName(path: string): void {
    const folder = this.#open(dirname(path));
    if (folder) return void folder.named.add(basename(path));
    let above = dirname(path);
    while (!statOf(above) && dirname(above) !== above) above = dirname(above);
    this.#versions.set(above, versionOf(statOf(above)));
  }

  #addDirectory(path: string, visited: Set<Folder>): void {
    const folder = this.#open(path);
    if (!folder || visited.has(folder)) return;
    visited.add(folder);
    folder.patterns.push(isVisible);
    for (const inner of this.#foldersIn(folder, path)) if (isVisible(inner)) this.#addNested(inner, visited);
  }

  #addNested(path: string, visited: Set<Folder>): void {
    const { recursive } = this.finder.rules;
    if (recursive) this.#addDirectory(path, visited);
    else if (recursive === undefined)
      this.finder.leaveOut(
        'a nested folder',
        path,
        'Set recursive: true to read such folders, or false to say no more.',
      );
  }

  #addGlob(path: string): void {
    const parts = path.replaceAll(sep, '/').replace(/\/$/, '/*').split('/');
    // The longest start of the path that exists is literal, so that `logs (old)/*.log` works.
    let literal = parts.length - 1;
    while (literal > 0 && !statOf(`${parts.slice(0, literal).join('/')}/`)) literal--;
    const root = literal > 0 ? `${parts.slice(0, literal).join('/')}/` : '.';
    const segments = parts.slice(literal);
    const pattern = segments.join('/');
    const whole = this.finder.compile(pattern);
    const asksForHidden = /(^|\/)([@+]?[{(]([^})]*[,|])?)?_/.test(pattern);
    const matches = (inner: string): boolean => (asksForHidden || !/(^|\/)_/.test(inner)) && whole(inner);
    // From `**` on, or from braces that span folders, any folder may hold a match.
    const anyFrom = segments.findIndex((segment) => /\*\*|[{(][^})]*$/.test(segment));
    const steps = segments
      .slice(0, anyFrom < 0 ? -1 : anyFrom)
      .map((segment) => this.finder.compile(segment || '.'));
    const asksForDots = /(^|[/{(,|])\./.test(pattern);

    const walk = (directory: string, depth: number, above: readonly Folder[]): void => {
      const folder = this.#open(directory);
      if (!folder || above.includes(folder)) return;
      const prefix = depth === 0 ? '' : `${relative(root, directory).replaceAll(sep, '/')}/`;
      folder.patterns.push((file) => matches(prefix + basename(file)));
      for (const inner of this.#foldersIn(folder, directory)) {
        const name = basename(inner);
        const leadsOn = steps[depth]?.(name) ?? (anyFrom >= 0 && (asksForDots || !name.startsWith('.')));
        if (leadsOn) walk(inner, depth + 1, [...above, folder]);
        else if (matches(prefix + name)) this.#addNested(inner, new Set());
      }
    };
    walk(normalize(root), 0, []);
  }

  #foldersIn({ entries }: Folder, path: string): string[] {
    return [...entries.values()]
      .filter(
        (entry) =>
          entry.isDirectory() || (entry.isSymbolicLink() && statOf(join(path, entry.name))?.isDirectory()),
      )
      .map(({ name }) => join(path, name));
  }

  #open(path: string): Folder | undefined {
    const real = realPathOf(path);
    if (real === undefined || this.#folders.has(real)) return this.#folders.get(real ?? '');
    const folder: Folder = { path, entries: new Map(), named: new Set(), patterns: [] };
    this.#versions.set(path, versionOf(statOf(path)));
    try {
      for (const entry of readdirSync(path, { withFileTypes: true })) folder.entries.set(entry.name, entry);
    } catch (error) {
      if (isAbsence(error)) return undefined;
      if (!isRefusal(error)) throw unreadable(path, error);
      this.finder.leaveOut('a folder that cannot be listed', path, 'Check its permissions.');
    }
    this.#folders.set(real, folder);
    return folder;
  }

  #isGiven(folder: Folder, path: string): boolean {
    return folder.named.has(basename(path)) || folder.patterns.some((matches) => matches(path));
  }

  #isFollowed(folder: Folder, path: string): boolean {
    return (
      this.#isGiven(folder, path) && (folder.named.has(basename(path)) || !this.finder.rules.skips(path))
    );
  }

  /** A link stands for its target, beside which the generations are. */
  #followLinks(folder: Folder): void {
    for (const entry of folder.entries.values()) {
      if (!entry.isSymbolicLink()) continue;
      const path = join(folder.path, entry.name);
      if (!this.#isFollowed(folder, path)) continue;
      const stats = statOf(path);
      this.#links.set(path, stats?.ino);
      const target = stats?.isFile() ? realPathOf(path) : undefined;
      if (target !== undefined) this.#addName(target);
      else if (stats && !stats.isDirectory()) this.#leaveOutSpecial(path);
    }
  }

  async #collect(folder: Folder): Promise<void> {
    const { origins } = this;
    // A folder that cannot be listed may still let a file in it be read.
    for (const name of new Set([...folder.entries.keys(), ...folder.named].sort())) {
      const entry = folder.entries.get(name);
      if (entry?.isDirectory() || entry?.isSymbolicLink()) continue;
      const path = join(folder.path, name);
      const isMatched = this.#isFollowed(folder, path);
      const stem = stemOf(path);
      const bases = basesOf(path).filter((base) => origins?.has(base) || this.#isFollowed(folder, base));
      const isKnown = (base: string): boolean =>
        folder.entries.has(basename(base)) || (origins?.has(base) ?? false);
      let origin = bases.find(isKnown);
      if (isMatched) origin ??= basesOf(path).find(hasExtension) ?? stem;
      // What the filter skips is read only as a generation of a file that is known.
      else if (!origins || !this.#isGiven(folder, path)) origin ??= bases[0];
      if (origin === undefined) continue;

      if (++this.#stats % STATS_PER_TURN === 0) await nextTurn();
      this.finder.rules.signal.throwIfAborted();
      const stats = statOf(path);
      if (stats?.isFile())
        this.#files.set(path, { path, origin, inode: String(stats.ino), stats, isMatched });
      else if (stats && isMatched && !stats.isDirectory()) this.#leaveOutSpecial(path);
      else if (!stats && entry) this.#vanished.push({ path, origin });
    }
  }

  #leaveOutSpecial(path: string): void {
    this.finder.leaveOut('not a regular file', path, 'Read a pipe or a device with readFile or readStream.');
  }

  /** Of the hard links to one file, the first that is matched stands for all. */
  #withoutRepeats(): Map<string, Found> {
    const byInode = new Map<string, Found>();
    for (const found of this.#files.values()) {
      const key = `${found.stats.dev}:${found.inode}`;
      const other = byInode.get(key);
      if (other && (other.isMatched || !found.isMatched)) this.#files.delete(found.path);
      else {
        if (other) this.#files.delete(other.path);
        byInode.set(key, found);
      }
    }
    return this.#files;
  }
}

/** The regular files of a folder by inode, whatever their names. */
export function filesByInode(folder: string): Map<string, { path: string; stats: BigIntStats }> {
  const files = new Map<string, { path: string; stats: BigIntStats }>();
  try {
    for (const name of readdirSync(folder)) {
      const path = join(folder, name);
      const stats = lstatSync(path, { bigint: true, throwIfNoEntry: false });
      if (stats?.isFile()) files.set(String(stats.ino), { path, stats });
    }
  } catch (error) {
    if (!isAbsence(error) && !isRefusal(error)) throw unreadable(folder, error);
  }
  return files;
}
