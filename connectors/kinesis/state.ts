// What checkpoints hold of a KinesisStreamsSource. docs/checkpoint-format.md describes it.

export interface Split {
  readonly shardId: string;
  /** When it was first listed. What it held then is owed to the job, even if that never came to read it. */
  readonly foundAt: number;
  /** The time at which it is begun, in epoch milliseconds. Null for its oldest record. */
  readonly since: number | null;
  /** For a start at the end: marks that place exactly, for the five minutes that it lasts. */
  readonly iterator?: string;
}

export interface Position {
  /** That of the last record that was read. */
  readonly sequenceNumber: string | null;
  /** All that arrived before this time has been read. */
  readonly time: number | null;
  /** `closed`: the shard has no more, and its children follow. `marked`: the schema has seen the end. */
  readonly end?: 'closed' | 'marked';
}

export interface Listing {
  readonly kinesis: 1;
  readonly stream: string;
  /** The shards that have been found, and have not ended or are still listed, with their parents. */
  readonly shards: readonly KnownShard[];
}

export interface KnownShard extends Split {
  readonly parents: readonly string[];
  /** `waiting` until the job is given it. */
  readonly progress: 'waiting' | 'reading' | 'closed' | 'marked';
}
