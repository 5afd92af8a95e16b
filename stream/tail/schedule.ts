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

/** Says whose turn it is. Files take turns, except that the generations of one name come in their order. */
export class Schedule {
  /** The names whose files have to wait for a scan. */
  heldUp: ReadonlySet<string> = new Set();
  readonly #due = new Set<FollowedFile>();
  readonly #elders = new WeakMap<FollowedFile, Elder[]>();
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
    const elders: Elder[] = [];
    for (const file of lineage) {
      if (!file.isRead) continue;
      this.#elders.set(file, [...elders]);
      elders.push({ file, length: file.state.mark.length, deadline });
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
    const elders = this.#elders.get(file) ?? [];
    for (let elder; (elder = elders.at(-1)); elders.pop()) {
      const { file: older, length, deadline } = elder;
      if (older.isAstray || !this.files.has(older)) continue;
      if (older.hasBacklog && older.taken < length) return true;
      if (older.holdsBytes && older.state.status === 'rotated' && this.clock.now() < deadline) {
        this.addAt(file, deadline);
        return true;
      }
    }
    return false;
  }
}
