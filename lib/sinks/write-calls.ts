import { toOutputPath } from '../files/paths.js';
import { CsvOutputFormat } from '../formats/output/csv/csv-output-format.js';
import {
  CSV_OUTPUT_RULES,
  type CsvOutputOptions,
  OTHER_CSV_OUTPUT_NAMES,
} from '../formats/output/csv/options.js';
import { FileOutputFormat } from '../formats/output/file-output-format.js';
import {
  TEXT_OUTPUT_RULES,
  TextOutputFormat,
  type TextOutputOptions,
} from '../formats/output/line-formats.js';
import { check, checkOptions, hasMethod, invalidOption, type Rule } from '../options.js';
import { WRITE_RULES, WriteMode, type WriteOptions } from './write-mode.js';

/** The checked arguments of `writeAsText`, `writeAsCsv` or `write`. */
export interface WriteRequest<T> {
  readonly format: FileOutputFormat<T>;
  readonly path: string;
  readonly overwrites: boolean;
}

export const A_FORMAT: Rule = {
  expected: 'an instance of a FileOutputFormat that has an encode method',
  test: (value) => value instanceof FileOutputFormat && hasMethod(value, 'encode'),
};

function checkWriteOptions(
  call: string,
  options: unknown,
  formatRules: Readonly<Record<string, Rule>> = {},
  otherNames: Readonly<Record<string, string>> = {},
): void {
  // Flink takes the mode as an argument of its own.
  if (WRITE_RULES.writeMode.test(options)) {
    throw invalidOption(
      `${call} takes the mode in its options: { writeMode: WriteMode.${String(options)} }.`,
    );
  }
  checkOptions(call, options, { ...formatRules, ...WRITE_RULES }, { overwrite: 'writeMode', ...otherNames });
}

export function formatRequest<T>(
  call: string,
  format: FileOutputFormat<T>,
  path: string | URL,
  options: WriteOptions,
): WriteRequest<T> {
  check(`The first argument of ${call}`, format, A_FORMAT);
  checkWriteOptions(call, options);
  return { format, path: toOutputPath(path), overwrites: options.writeMode === WriteMode.OVERWRITE };
}

export function textRequest(
  path: string | URL,
  options: TextOutputOptions & WriteOptions,
): WriteRequest<unknown> {
  checkWriteOptions('writeAsText', options, TEXT_OUTPUT_RULES, { newline: 'lineDelimiter' });
  const { writeMode, ...formatOptions } = options;
  return formatRequest('writeAsText', new TextOutputFormat(formatOptions), path, { writeMode });
}

export function csvRequest(
  path: string | URL,
  options: CsvOutputOptions & WriteOptions,
): WriteRequest<unknown> {
  checkWriteOptions('writeAsCsv', options, CSV_OUTPUT_RULES, OTHER_CSV_OUTPUT_NAMES);
  const { writeMode, ...formatOptions } = options;
  return formatRequest('writeAsCsv', new CsvOutputFormat(formatOptions), path, { writeMode });
}
