export type { CheckpointOptions } from './options.js';
export { type BackoffOptions, RestartStrategies, type RestartStrategy } from './restart-strategies.js';
