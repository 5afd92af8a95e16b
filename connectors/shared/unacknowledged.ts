/**
 * What a source has given to its job, kept until a checkpoint that covers it is complete. Receipts are numbered from
 * 1, on from run to run, and `given` serves as the reader's position.
 */
export class Unacknowledged<Receipt> {
  /** The number of the last receipt. */
  given: number = 0;
  /** How many the checkpoint in hand covers. A read may have gone further, and its records belong to the next one. */
  covered: number = 0;
  #receipts: Receipt[] = [];
  readonly #coveredBy = new Map<number, number>();

  get size(): number {
    return this.#receipts.length;
  }

  /** Called before the first `add`, with the position at which the job resumes. */
  resume(position: number = 0): void {
    this.given = position;
  }

  add(receipt: Receipt): void {
    this.#receipts.push(receipt);
    this.given++;
  }

  noteSnapshot(checkpointId: number): void {
    this.#coveredBy.set(checkpointId, this.covered);
  }

  /** Gives up those that a checkpoint covers. Earlier checkpoints may have been abandoned. */
  takeCoveredBy(checkpointId: number): Receipt[] {
    const covered = this.#coveredBy.get(checkpointId) ?? 0;
    for (const id of this.#coveredBy.keys()) if (id <= checkpointId) this.#coveredBy.delete(id);
    return this.#receipts.splice(0, Math.max(this.#receipts.length - (this.given - covered), 0));
  }

  takeAll(): Receipt[] {
    return this.#receipts.splice(0);
  }
}
