export type { TailOptions } from './options.js';
