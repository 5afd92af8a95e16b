import { isUtf8 } from 'node:buffer';
import { DataError } from '../../errors.js';
import { badEncoding } from '../text/faults.js';
import { describeLines, LineDelimiter, SAMPLE_BYTES } from '../text/lines.js';
import type { Fault, TextLayout } from '../text/parser.js';
import type { Dialect } from './dialect.js';
import { FieldSplitter } from './general/field-splitter.js';
import { scanFault } from './general/scan-faults.js';
import { RecordScanner, type ScannedRecord } from './general/scanner.js';

export interface CsvLayout extends TextLayout {
  readonly dialect: Dialect;
  /** The header's cells and its line. Undefined without the `header` option, and in a file with no records. */
  readonly header: { readonly cells: readonly string[]; readonly line: number } | undefined;
  /** In a file of one column, a blank line is a row with an empty cell. */
  readonly hasOneColumn: boolean;
}

export interface LayoutRules {
  readonly dialect: Dialect;
  readonly lineDelimiter: string | undefined;
  readonly maxRecordBytes: number;
  readonly ignoresFirstLine: boolean;
  readonly hasHeader: boolean;
  /** False when the declared columns already show that there are several. */
  readonly mayHaveOneColumn: boolean;
}

/** The records at the start of a file, without comments and blank lines. */
class HeadCursor {
  line = 1;

  constructor(
    private readonly scanner: RecordScanner,
    private readonly head: Buffer,
    private readonly atEnd: boolean,
    public offset: number,
  ) {}

  /** The next record, `null` at the end of the file, or undefined if it takes more bytes. It is not consumed. */
  peek(): ScannedRecord | null | undefined {
    while (this.offset < this.head.length) {
      const record = this.scanner.scan(this.head, this.offset, this.atEnd);
      if (!record || !(record.kind === 'comment' || this.#isBlank(record))) return record;
      this.consume(record);
    }
    return this.atEnd ? null : undefined;
  }

  consume({ start, next }: ScannedRecord): void {
    this.line += this.scanner.lineDelimiter.countLines(this.head, start, next);
    this.offset = next;
  }

  #isBlank({ kind, fieldCount, start, end }: ScannedRecord): boolean {
    if (kind !== 'fields' || fieldCount > 1) return false;
    return (
      start === end || (this.scanner.dialect.trims && this.head.toString('utf8', start, end).trim() === '')
    );
  }
}

/** Reads the layout from the start of a file, or gives undefined if it takes more bytes. */
export function describeCsv(
  head: Buffer,
  atEnd: boolean,
  path: string,
  rules: LayoutRules,
): CsvLayout | undefined {
  const lines = describeLines(head, atEnd, rules.lineDelimiter);
  if (!lines) return undefined;
  const { dialect } = rules;
  const scanner = new RecordScanner(dialect, new LineDelimiter(lines.lineDelimiter), rules.maxRecordBytes);
  const cursor = new HeadCursor(scanner, head, atEnd, lines.dataStart);
  const errorOf = ({ code, column, reason }: Fault): DataError =>
    new DataError(code, { path, line: cursor.line, column }, reason);

  if (rules.ignoresFirstLine) {
    const first = cursor.peek();
    if (first === undefined) return undefined;
    if (first?.kind === 'too large') throw errorOf(scanFault(head, first, scanner, 0, []));
    if (first) cursor.consume(first);
  }

  let header: CsvLayout['header'];
  if (rules.hasHeader) {
    const record = cursor.peek();
    if (record === undefined) return undefined;
    if (record) {
      if (record.kind !== 'fields') throw errorOf(scanFault(head, record, scanner, 0, []));
      const bytes = head.subarray(record.start, record.end);
      if (!isUtf8(bytes)) throw errorOf(badEncoding(bytes.toString(), 0));
      header = { cells: new FieldSplitter(scanner).split(head, [record])[0]!, line: cursor.line };
      cursor.consume(record);
    }
  }

  const hasOneColumn = rules.hasHeader
    ? header?.cells.length === 1
    : rules.mayHaveOneColumn && startsWithOneColumn(scanner, head.subarray(cursor.offset), atEnd);
  if (hasOneColumn === undefined) return undefined;
  return { ...lines, dataStart: cursor.offset, dataLine: cursor.line, dialect, header, hasOneColumn };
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
