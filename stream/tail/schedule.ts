import type { Clock } from '../../lib/plan/clock.js';
import type { FollowedFile } from './followed-file.js';

/** Each archive that is being read keeps a descriptor and a decoder. */
const MOST_ARCHIVES = 4;

/** An older generation that a file waits for: for what it held then, and until a deadline for its last record. */
interface Elder {
  readonly file: FollowedFile;
  readonly length: number;
  readonly deadline: number;
}

/** The files of one name, of which the first `passed` keep no other waiting. */
interface Line {
  readonly elders: Elder[];
  passed: number;
}

/** Says whose turn it is. Files take turns, except that the generations of one name come in their order. */
export class Schedule {
  /** The names whose files have to wait for a scan. */
  heldUp: ReadonlySet<string> = new Set();
  readonly #due = new Set<FollowedFile>();
  readonly #places = new WeakMap<FollowedFile, { readonly line: Line; readonly index: number }>();
  readonly #archives = new Set<FollowedFile>();
  readonly #alarms = new Map<FollowedFile, { readonly at: number; readonly cancel: () => void }>();

  constructor(
    private readonly files: ReadonlySet<FollowedFile>,
    private readonly clock: Clock,
    private readonly gracePeriod: number,
    private readonly wake: () => void,
  ) {}

  add(file: FollowedFile): void {
    this.#due.add(file);
  }

  /** Gives a file a turn at the given time, or at an earlier one that has been asked for. */
  addAt(file: FollowedFile, at: number): void {
    const alarm = this.#alarms.get(file);
    if (alarm && alarm.at <= at) return;
    alarm?.cancel();
    const cancel = this.clock.setTimer(at - this.clock.now(), () => {
      this.#alarms.delete(file);
      this.#due.add(file);
      this.wake();
      return undefined;
    });
    this.#alarms.set(file, { at, cancel });
  }

  /** Takes the files of one name, the oldest first. */
  order(lineage: readonly FollowedFile[]): void {
    const deadline = this.clock.now() + this.gracePeriod;
    const line: Line = { elders: [], passed: 0 };
    for (const file of lineage) {
      if (!file.isRead) continue;
      this.#places.set(file, { line, index: line.elders.length });
      line.elders.push({ file, length: file.state.mark.length, deadline });
      this.#due.add(file);
    }
  }

  next(): FollowedFile | undefined {
    for (const file of this.#archives)
      if (!file.isDecompressing || file.isAstray) this.#archives.delete(file);
    for (const file of this.#due) {
      if (file.isAstray || !this.files.has(file) || !file.isRead) this.#due.delete(file);
      else if (!this.#mustWait(file)) {
        this.#due.delete(file);
        if (file.isArchive) this.#archives.add(file);
        return file;
      }
    }
    return undefined;
  }

  close(): void {
    for (const { cancel } of this.#alarms.values()) cancel();
    this.#alarms.clear();
  }

  #mustWait(file: FollowedFile): boolean {
    if (this.heldUp.has(file.state.origin) && !file.isNameless) return true;
    if (file.isArchive && !this.#archives.has(file) && this.#archives.size >= MOST_ARCHIVES) return true;
    const place = this.#places.get(file);
    if (!place) return false;
    for (const { line, index } = place; line.passed < index; line.passed++) {
      const { file: older, length, deadline } = line.elders[line.passed]!;
      if (older.isAstray || !this.files.has(older)) continue;
      if (older.hasBacklog && older.taken < length) return true;
      if (!older.holdsBytes || older.state.status !== 'rotated') continue;
      const now = this.clock.now();
      if (now < deadline) {
        this.addAt(file, deadline);
        return true;
      }
      // Its grace period may end at the same moment as the wait for it.
      if (now >= older.quietSince + this.gracePeriod) {
        this.#due.add(older);
        return true;
      }
    }
    this.#places.delete(file);
    return false;
  }
}
