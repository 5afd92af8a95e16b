export { type WriteOptions, WriteMode } from '../../sinks/write-mode.js';
export { CsvOutputFormat } from './csv/csv-output-format.js';
export type { CsvColumn, CsvOutputOptions } from './csv/options.js';
export { FileOutputFormat } from './file-output-format.js';
export { JsonLinesOutputFormat, TextOutputFormat, type TextOutputOptions } from './line-formats.js';
