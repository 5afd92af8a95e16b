import type { ListState, ListStateDescriptor } from '../process/state.js';

/** The lists in which a source function or a sink function keeps its state. Each subtask has its own. */
export interface OperatorStateStore {
  /** The list of that name. At another parallelism, the items of all subtasks are shared out evenly. */
  getListState<T>(descriptor: ListStateDescriptor<T>): ListState<T>;
  /** The list of that name. When the job resumes, each subtask gets the items of all, and keeps those it needs. */
  getUnionListState<T>(descriptor: ListStateDescriptor<T>): ListState<T>;
}

/** What `initializeState` is given. */
export interface FunctionInitializationContext {
  /** Whether the lists come from a checkpoint. They may still be empty. */
  isRestored(): boolean;
  /** Where the state is kept. */
  getOperatorStateStore(): OperatorStateStore;
}

/** What `snapshotState` is given. */
export interface FunctionSnapshotContext {
  /** The number of this checkpoint, from 1. */
  getCheckpointId(): number;
}

/**
 * Lets a source function or a sink function keep state in checkpoints.
 *
 * A record counts as emitted the moment `collect` is called, so a source updates its state **before** it awaits:
 * `await ctx.collect(this.next++)`.
 */
export interface CheckpointedFunction {
  /** Gets the lists, and sets the function's fields from them. Called before `open`, with or without checkpoints. */
  initializeState(context: FunctionInitializationContext): void | Promise<void>;
  /** Brings the lists up to date for a checkpoint. Only that of a sink may be async. */
  snapshotState(context: FunctionSnapshotContext): void | Promise<void>;
  /** Told when a checkpoint is safe on disk. A crash can keep it from being told. */
  notifyCheckpointComplete?(checkpointId: number): void | Promise<void>;
}
