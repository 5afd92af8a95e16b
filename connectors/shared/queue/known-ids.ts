/** How long after a connection is made the broker may still deliver again what the one before it had. */
const DOUBT_MS = 10 * 60_000;

/** The ids of the messages that the job has been given and that the broker may deliver again. */
export class KnownIds {
  /** Each with the number of the receipt under which the job was first given it. */
  readonly #since: Map<string, number>;
  /** Those of earlier connections that have not come again. The broker may have had their acknowledgements. */
  #doubtful = new Set<string>();
  /** Those that have come again, with the number of the latest receipt. */
  readonly #repeatedAt = new Map<string, number>();
  #doubtEnds = 0;

  /** `most` bounds the doubtful ones, of which a job that keeps failing adds more with each run. */
  constructor(
    restored: readonly string[],
    private readonly most: number,
  ) {
    this.#since = new Map(restored.map((id) => [id, 0]));
  }

  /** Called for each new connection. */
  doubtAll(now: number): void {
    for (const id of this.#since.keys()) if (this.#since.size > this.most) this.#since.delete(id);
    this.#doubtful = new Set(this.#since.keys());
    this.#repeatedAt.clear();
    this.#doubtEnds = now + DOUBT_MS;
  }

  /** Notes an id, and says whether it is new. */
  admit(id: string, receipt: number): boolean {
    if (!this.#since.has(id)) return Boolean(this.#since.set(id, receipt));
    this.#doubtful.delete(id);
    this.#repeatedAt.set(id, receipt);
    return false;
  }

  /** The broker has confirmed the acknowledgement of a receipt. A later one with the same id may still come again. */
  forget(id: string, receipt: number): void {
    if ((this.#repeatedAt.get(id) ?? 0) > receipt) return;
    this.#repeatedAt.delete(id);
    this.#since.delete(id);
  }

  /** Called when nothing more is waiting to be read, since a backlog may hold redeliveries however old they are. */
  expire(now: number): void {
    if (now < this.#doubtEnds) return;
    for (const id of this.#doubtful) this.#since.delete(id);
    this.#doubtful.clear();
  }

  /** A later id must stay out of a checkpoint, or a job that resumed from it would drop a message that it never had. */
  upTo(receipt: number): string[] {
    const ids: string[] = [];
    for (const [id, since] of this.#since) if (since <= receipt) ids.push(id);
    return ids;
  }
}
