import type { BatchInfo, StreamEvent } from '../../lib/plan/operator.js';
import type { SplitReader } from '../../lib/plan/source.js';
import type { Ripeness } from './detection.js';
import type { FollowedFile, Surroundings } from './followed-file.js';
import type { TailSettings } from './options.js';
import type { Tracker } from './tracker.js';
import type { Delivery, Turns } from './turns.js';

/** Reads all the files of a tail. Each is a split of its own for as long as it has a backlog. */
export class TailReader<T> implements SplitReader<T, undefined> {
  readonly hasOwnSplits: boolean = true;
  /** The fault of a record that the stored position has passed, so that no checkpoint may be taken. */
  error: Error | undefined;
  readonly #splits = new Map<FollowedFile, string>();
  #splitsOpened = 0;
  #turn: { readonly file: FollowedFile; readonly steps: AsyncGenerator<Delivery<T>, void> } | undefined;
  #split: string | undefined;
  #events: StreamEvent[] = [];
  #isFirstRead = true;
  #isBusy = false;
  /** That of the file whose turn it is. */
  #ripeness: Ripeness = 'growing';
  #reading: Promise<unknown> | undefined;

  constructor(
    private readonly files: ReadonlySet<FollowedFile>,
    private readonly tracker: Tracker,
    private readonly turns: Turns<T>,
    private readonly settings: TailSettings,
    private readonly surroundings: Surroundings,
  ) {}

  read(): Promise<readonly T[]> {
    return (this.#reading = this.#read());
  }

  position(): undefined {
    return undefined;
  }

  info(): BatchInfo {
    return { split: this.#split };
  }

  events(): readonly StreamEvent[] {
    return this.#events;
  }

  /** Waits for a read that an abort has left unsettled, which may be using a descriptor. */
  async close(): Promise<void> {
    this.tracker.close();
    await this.#reading?.catch(() => {});
  }

  async #read(): Promise<readonly T[]> {
    if (this.error) throw this.error;
    this.#events = [];
    this.#split = undefined;
    while (!this.#turn) {
      this.surroundings.content.signal.throwIfAborted();
      this.#announce(await this.tracker.update(this.#isBusy));
      if (this.#events.length > 0 || this.#isFirstRead) {
        this.#isFirstRead = false;
        return [];
      }
      const file = this.tracker.schedule.next();
      this.#isBusy = file !== undefined;
      if (file) this.#start(file);
      else await this.tracker.idle();
      if (this.#events.length > 0) return [];
    }

    const { file, steps } = this.#turn;
    try {
      const step = await steps.next();
      if (!step.done) {
        // In the same step as the return: a checkpoint covers exactly the records that have been given.
        file.update(step.value.changes);
        this.error = step.value.error;
        this.#split = this.#splits.get(file);
        return step.value.rows;
      }
      await this.#endTurn(file);
    } catch (error) {
      this.tracker.lose(file, error);
    }
    this.#turn = undefined;
    return [];
  }

  #start(file: FollowedFile): void {
    try {
      // What counts as the end must be the end now, and not that of the last look.
      if (!file.isArchive && this.#ripenessOf(file) !== 'growing') file.look();
    } catch (error) {
      return this.tracker.lose(file, error);
    }
    this.#ripeness = this.#ripenessOf(file);
    this.#turn = { file, steps: this.turns.take(file, this.#ripeness) };
    if (file.hasBacklog || (file.holdsBytes && this.#ripeness !== 'growing')) this.#open(file);
  }

  #ripenessOf(file: FollowedFile): Ripeness {
    const { clock, descriptors } = this.surroundings;
    const quietMs = clock.now() - file.quietSince;
    const isOver =
      file.isArchive || quietMs >= this.settings.gracePeriod || (file.isNameless && descriptors.isCrowded);
    if (file.state.status !== 'live' && isOver) return 'final';
    return quietMs >= this.settings.recordTimeout ? 'quiet' : 'growing';
  }

  async #endTurn(file: FollowedFile): Promise<void> {
    const { schedule } = this.tracker;
    if (file.hasBacklog) return schedule.add(file);
    this.#end(file);
    if (!file.isRead || file.isDrained) {
      file.isAstray = file.isDrained;
      if (file.isDrained) this.tracker.askForScan();
      return file.close();
    }
    if (file.holdsBytes && this.#ripeness === 'growing')
      schedule.addAt(file, file.quietSince + this.settings.recordTimeout);
    if (file.state.status === 'rotated') schedule.addAt(file, file.quietSince + this.settings.gracePeriod);
  }

  /** Every backlog is announced before any of them is read, so that none makes the records of another late. */
  #announce(hasScanned: boolean): void {
    const { behind, schedule } = this.tracker;
    for (const file of behind) if (file.hasBacklog) this.#open(file);
    behind.clear();
    if (!hasScanned) return;
    for (const file of this.#splits.keys())
      if (!this.files.has(file) || (file.isAstray && !schedule.heldUp.has(file.state.origin)) || !file.isRead)
        this.#end(file);
  }

  #open(file: FollowedFile): void {
    if (this.#splits.has(file)) return;
    const id = String(this.#splitsOpened++);
    this.#splits.set(file, id);
    this.#events.push({ kind: 'split', id, state: 'open' });
  }

  #end(file: FollowedFile): void {
    const id = this.#splits.get(file);
    this.#splits.delete(file);
    if (id !== undefined) this.#events.push({ kind: 'split', id, state: 'ended' });
  }
}
