// What checkpoints hold of a producer. docs/kafka.md describes it.
import type { PartitionOffset } from '../client/offsets.js';

/** A transaction that is complete but for its commit. */
export interface PreparedTransaction {
  readonly transactionalId: string;
  readonly producerId: bigint;
  readonly epoch: number;
  /** Its first record, by which the log can tell its fate when the coordinator no longer can. */
  readonly witness: PartitionOffset;
  /** Its first record in each further partition. */
  readonly others?: readonly PartitionOffset[];
}

export interface Prepared {
  readonly kafka: 1;
  /** Tells this producer's ids from those of all others. */
  readonly token: string;
  /** What the ids of this subtask start with. */
  readonly stem: string;
  /** Null if nothing was written since the checkpoint before. */
  readonly transaction: PreparedTransaction | null;
}
