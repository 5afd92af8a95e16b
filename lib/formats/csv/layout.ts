import { HeadFault } from '../text/faults.js';
import { describeLines, LineDelimiter, SAMPLE_BYTES } from '../text/lines.js';
import type { TextLayout } from '../text/parser.js';
import type { NumberSpelling, StatedNumbers } from '../values/spec.js';
import { describeTable } from './detect/layout.js';
import type { Dialect } from './dialect.js';
import { scanFault } from './general/scan-faults.js';
import { RecordScanner } from './general/scanner.js';
import { HeadCursor } from './head-cursor.js';
import type { Schema } from './schema.js';

export interface CsvLayout extends TextLayout {
  readonly dialect: Dialect;
  readonly numbers: NumberSpelling;
  /** The header's cells and its line. Undefined without the `header` option, and in a file with no records. */
  readonly header: { readonly cells: readonly string[]; readonly line: number } | undefined;
  /** In a file of one column, a blank line is a row with an empty cell. */
  readonly hasOneColumn: boolean;
}

export interface LayoutRules {
  /** With the defaults for whatever is left to detection. */
  readonly dialect: Dialect;
  readonly numbers: NumberSpelling;
  /** What the user has stated, and so is not detected. */
  readonly stated: StatedNumbers & {
    readonly delimiter: string | undefined;
    readonly lineDelimiter: string | undefined;
    readonly skipLines: number | undefined;
  };
  readonly schema: Schema;
  readonly maxRecordBytes: number;
  readonly ignoresFirstLine: boolean;
  readonly hasHeader: boolean;
}

/** Reads the layout from the start of a file, or gives undefined if it takes more bytes. */
export function describeCsv(
  head: Buffer,
  atEnd: boolean,
  path: string,
  rules: LayoutRules,
): CsvLayout | undefined {
  const lines = describeLines(head, atEnd, rules.stated.lineDelimiter);
  if (!lines) return undefined;
  const { dialect, numbers, schema } = rules;
  const scanner = new RecordScanner(dialect, new LineDelimiter(lines.lineDelimiter), rules.maxRecordBytes);
  const cursor = new HeadCursor(scanner, head, atEnd, lines.dataStart);
  if (!cursor.skipLines(rules.stated.skipLines ?? 0)) return undefined;

  if (rules.ignoresFirstLine) {
    const first = cursor.peek();
    if (first === undefined) return undefined;
    if (first?.kind === 'too large') throw new HeadFault(scanFault(head, first, scanner, 0, []), cursor.line);
    if (first) cursor.moveTo(first.next);
  }
  if (rules.hasHeader) return describeTable(cursor, path, rules);

  const mayHaveOneColumn = schema.columns?.every(({ source }) => source === 0) ?? true;
  const hasOneColumn = mayHaveOneColumn && startsWithOneColumn(scanner, head.subarray(cursor.offset), atEnd);
  if (hasOneColumn === undefined) return undefined;
  return {
    ...lines,
    dataStart: cursor.offset,
    dataLine: cursor.line,
    dialect,
    numbers,
    header: undefined,
    hasOneColumn,
  };
}

function startsWithOneColumn(scanner: RecordScanner, data: Buffer, atEnd: boolean): boolean | undefined {
  const first = new HeadCursor(
    scanner,
    data.subarray(0, SAMPLE_BYTES),
    atEnd || data.length >= SAMPLE_BYTES,
    0,
  ).peek();
  return first === undefined ? undefined : first === null || first.fieldCount === 1;
}
