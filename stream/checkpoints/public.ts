export type { CheckpointOptions } from './options.js';
export { type BackoffOptions, RestartStrategies, type RestartStrategy } from './restart-strategies.js';
export type {
  CheckpointedFunction,
  FunctionInitializationContext,
  FunctionSnapshotContext,
  OperatorStateStore,
} from './checkpointed-function.js';
