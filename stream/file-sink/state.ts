// These shapes are part of checkpoint format 1. Fields may be added, but none may change its meaning.

/** A hidden file of a `FileSink`, whose content is safe on disk. */
export interface PreparedPart {
  /** Its final name. Until the commit it lies in the sink's directory itself, as `.NAME.inprogress`. */
  readonly name: string;
  /** The folder that it goes to, relative to the sink's directory, with `/` between names. `''` for none. */
  readonly bucket: string;
  /** Its length on disk. */
  readonly bytes: number;
}

/** What one subtask of a `FileSink` stores in a checkpoint. */
export interface FileSinkState {
  /** Twelve hexadecimal digits in the name of each file, which tell this sink's files from all others. */
  readonly sinkId: string;
  /** The time in the newest name, in epoch microseconds. Later names have a later one. */
  readonly stamp: number;
  /** The parts that this checkpoint publishes, in that order. */
  readonly finished: readonly PreparedPart[];
  /** The parts that stay open. What follows their `bytes` came after the checkpoint. */
  readonly open: readonly PreparedPart[];
  /** The fields that CSV output has as columns, once it has had an object. */
  readonly columns?: readonly string[];
}
