export type { TailOptions } from './options.js';
export type { TextInputOptions } from '../../lib/formats/text-input-format.js';
