export { FileSink } from './file-sink.js';
export type { FileSinkOptions } from './options.js';
