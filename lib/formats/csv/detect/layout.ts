// The layout of a file with a header: its separator, where its header is, and how its numbers are spelt.

import { isUtf8 } from 'node:buffer';
import { DataError, show } from '../../../errors.js';
import { badEncoding, HeadFault } from '../../text/faults.js';
import { SAMPLE_BYTES } from '../../text/lines.js';
import type { Notice, TextLayout } from '../../text/parser.js';
import { isNumberType, type NumberSpelling } from '../../values/spec.js';
import { marksOverlap } from '../dialect.js';
import { FieldSplitter } from '../general/field-splitter.js';
import { scanFault } from '../general/scan-faults.js';
import { RecordScanner, type ScannedRecord } from '../general/scanner.js';
import type { HeadCursor } from '../head-cursor.js';
import { HeaderIndex } from '../header-names.js';
import type { CsvLayout, LayoutRules } from '../layout.js';
import { spellsNumbersAsUsual, weighNumbers } from './numbers.js';
import { type Sample, type SampledRecord, sampleRecords } from './sample.js';
import { bestReadings, type Reading, SEPARATORS } from './table.js';

/** Excel's first line, which names the separator. Excel itself may add quotes or empty cells to it. */
const SEPARATOR_LINE = /^("?)sep=(.)\1[,;\t]*\s*$/iu;

/** `cursor` is past what the options skip. Gives undefined if it takes more bytes. */
export function describeTable(cursor: HeadCursor, path: string, rules: LayoutRules): CsvLayout | undefined {
  const first = cursor.peek();
  if (first === undefined && cursor.afterLine() === undefined) return undefined;
  if (first?.kind === 'too large' && !first.isInQuotes)
    throw new HeadFault(scanFault(cursor.head, first, cursor.scanner, 0, []), cursor.line);
  const named = takeSeparatorLine(cursor);
  const sample = takeSample(cursor);
  if (!sample) return undefined;

  const delimiter = rules.stated.delimiter ?? named;
  const seeksHeader = rules.stated.skipLines === undefined && !rules.ignoresFirstLine;
  const scanners = scannersFor(cursor.scanner, sample, delimiter);
  const [reading, rival] = bestReadings(sample, scanners, { names: rules.schema.foldedNames, seeksHeader });
  const isCutShort = !sample.isWhole && sample.bytes.length < SAMPLE_BYTES;
  if (isCutShort && (rival || !isConclusive(reading, rules))) return undefined;

  cursor.scanner = reading?.scanner ?? scanners[0]!;
  const skipped = reading && passNotes(cursor, reading);
  if (reading && rival) throw ambiguous([reading, rival], path, cursor.line);
  const record = cursor.peek();
  if (record === undefined) return undefined;
  const header = record ? { cells: readHeader(cursor, record, reading, path), line: cursor.line } : undefined;
  if (record) cursor.moveTo(record.next);

  const { dialect, lineDelimiter } = cursor.scanner;
  const body = { ...sample, start: cursor.offset };
  const index = header && new HeaderIndex(header.cells, { path, line: header.line });
  return {
    lineDelimiter: lineDelimiter.text,
    dataStart: cursor.offset,
    dataLine: cursor.line,
    dialect,
    header,
    hasOneColumn: header?.cells.length === 1,
    skipped,
    ...(index ? detectNumbers(body, cursor.scanner, index, rules) : { numbers: rules.numbers }),
  };
}

function takeSeparatorLine(cursor: HeadCursor): string | undefined {
  const { head, offset, scanner } = cursor;
  const next = cursor.afterLine();
  if (next === undefined || next - offset > 1024) return undefined;
  const line = head.toString('utf8', offset, next).replace(scanner.lineDelimiter.text, '');
  const separator = SEPARATOR_LINE.exec(line)?.[2];
  if (separator === undefined || !canSeparate(separator, scanner)) return undefined;
  // In quotes it could be the name of a file's only column, so the next line has to use the separator.
  const below = head.toString('utf8', next, cursor.afterLine(next) ?? next).replace(/"[^"]*("|$)/g, '');
  if (line.startsWith('"') && !below.includes(separator)) return undefined;
  cursor.moveTo(next);
  return separator;
}

function canSeparate(delimiter: string, { dialect, lineDelimiter }: RecordScanner): boolean {
  return !/[\p{L}\p{N}]/u.test(delimiter) && !marksOverlap({ ...dialect, delimiter }, lineDelimiter.text);
}

/** Enough for a title, a blank line, the header and a row. */
const LEAST_LINES = 4;

/** The first 64 KB, or the first few lines where those are longer, or all that a paused stream has given. */
function takeSample(cursor: HeadCursor): Sample | undefined {
  const { head, offset, atEnd, scanner } = cursor;
  let linesEnd = offset;
  for (let lines = 0; lines < LEAST_LINES; lines++) {
    const next = cursor.afterLine(linesEnd);
    const mayGrow = head.length >= SAMPLE_BYTES && head.length - linesEnd <= scanner.maxRecordBytes;
    if (next === undefined && mayGrow) return undefined;
    linesEnd = next ?? linesEnd;
  }
  const end = Math.max(SAMPLE_BYTES, linesEnd);
  return { bytes: head.subarray(0, end), start: offset, isWhole: atEnd && head.length <= end };
}

/** A scanner for each separator that is worth trying. The first is the one to fall back on. */
function scannersFor(usual: RecordScanner, sample: Sample, stated: string | undefined): RecordScanner[] {
  const withDelimiter = (delimiter: string): RecordScanner =>
    delimiter === usual.dialect.delimiter
      ? usual
      : new RecordScanner({ ...usual.dialect, delimiter }, usual.lineDelimiter, usual.maxRecordBytes);
  if (stated !== undefined) return [withDelimiter(stated)];
  const present = SEPARATORS.filter(
    (mark) => mark === ',' || (sample.bytes.includes(mark, sample.start) && canSeparate(mark, usual)),
  );
  // A column of numbers with decimal commas holds no other separator, and any other will do for it.
  const firstLine = sample.bytes.subarray(
    sample.start,
    Math.max(usual.lineDelimiter.find(sample.bytes, sample.start), 0),
  );
  if (present.length === 1 && !firstLine.includes(',') && canSeparate(';', usual)) present.push(';');
  return present.map(withDelimiter);
}

/** Whether a paused stream has given enough to go on. */
function isConclusive(reading: Reading | undefined, { schema }: LayoutRules): boolean {
  if (!reading) return false;
  const { records, index, header, namesFound } = reading;
  const rows = records.slice(index + 1);
  if (schema.foldedNames.size > 0) return namesFound === schema.foldedNames.size && rows.length > 0;
  return rows.length >= (header.filled > 1 ? 1 : 3) && rows.every((row) => row.fits(header));
}

/** Moves the cursor to the header, and describes the lines above it that are not blank. */
function passNotes(cursor: HeadCursor, { header }: Reading): TextLayout['skipped'] {
  let skipped: TextLayout['skipped'];
  for (let note = cursor.peek(); note && note.start < header.scanned.start; note = cursor.peek()) {
    const { line } = cursor;
    const text = cursor.head.toString('utf8', note.start, note.end);
    cursor.moveTo(note.next);
    skipped = {
      line,
      text: text.slice(0, 200),
      ...skipped,
      count: (skipped?.count ?? 0) + cursor.line - line,
    };
  }
  return skipped;
}

function ambiguous(readings: readonly Reading[], path: string, line: number): DataError {
  const ways = readings.map(
    ({ scanner, header }) =>
      `${show(scanner.dialect.delimiter)} gives the columns ${header.cells.slice(0, 4).map(show).join(', ')}`,
  );
  return new DataError(
    'AMBIGUOUS_DIALECT',
    { path, line },
    `two separators fit this file: ${ways.join(', and ')}. Set fieldDelimiter.`,
  );
}

/** R's write.table quotes the header and each row's name, and gives that first column no cell in the header. */
function hasRowNames(header: ScannedRecord, rows: readonly SampledRecord[]): boolean {
  return (
    header.quoted?.size === header.fieldCount &&
    rows.length > 1 &&
    rows.every(
      (row) => row.width === header.fieldCount + 1 && row.scanned.quoted?.has(0) && row.cells.at(-1) !== '',
    ) &&
    new Set(rows.map((row) => row.cells[0])).size === rows.length
  );
}

/** The header's cells, without the unnamed empty columns that separators at the end of each line make. */
function readHeader(
  { head, scanner, line }: HeadCursor,
  record: ScannedRecord,
  reading: Reading | undefined,
  path: string,
): string[] {
  if (record.kind !== 'fields') throw new HeadFault(scanFault(head, record, scanner, 0, []), line);
  const bytes = head.subarray(record.start, record.end);
  if (!isUtf8(bytes)) throw new HeadFault(badEncoding(bytes, 0), line);
  const cells = new FieldSplitter(scanner).split(head, [record])[0]!;
  const lineBreak = cells
    .map((cell, field) => (record.quoted?.has(field) ? undefined : /\r?\n(?=.)|\r(?=.)/.exec(cell)?.[0]))
    .find(Boolean);
  if (lineBreak) {
    // Otherwise the whole file could pass as a header with no rows.
    const detail = `the header holds a line break outside quotes. If that ends the lines of this file, set lineDelimiter: ${show(lineBreak)}.`;
    throw new DataError('AMBIGUOUS_DIALECT', { path, line }, detail);
  }
  const rows = reading?.records.slice(reading.index + 1) ?? [];
  if (hasRowNames(record, rows)) return ['', ...cells];
  const isUnused = (field: number): boolean => cells[field] === '' && rows.every((row) => !row.cells[field]);
  while (cells.length > 1 && isUnused(cells.length - 1)) cells.pop();
  return cells;
}

function detectNumbers(
  body: Sample,
  scanner: RecordScanner,
  index: HeaderIndex,
  { schema, stated, numbers: usual }: LayoutRules,
): { numbers: NumberSpelling; notices?: Notice[] } {
  const columns = (schema.columns ?? []).map(({ source, spec }) => ({
    field: index.fieldOf(source),
    isNumber: isNumberType(spec.type),
  }));
  const numeric = columns.filter(({ isNumber }) => isNumber).map(({ field }) => field);
  if (numeric.length === 0 || (stated.decimal !== undefined && stated.thousands !== undefined))
    return { numbers: usual };

  const { delimiter } = scanner.dialect;
  const isUsual = spellsNumbersAsUsual(body.bytes, body.start, scanner.dialect);
  if (isUsual && body.isWhole && delimiter !== ';') return { numbers: usual };

  function* rows(): Generator<readonly string[]> {
    for (const record of sampleRecords(body, scanner))
      if (!record.isFaulty && record.width >= index.names.length) yield record.cells;
  }
  const isUnread = (field: number): boolean => !columns.some((column) => column.field === field);
  const evidence = weighNumbers(
    rows(),
    numeric,
    isUnread,
    delimiter,
    ({ proofs }) => isUsual && proofs.size > 0,
  );
  const numbers = evidence.conclude(stated);
  const isBorrowed = evidence.hasBorrowed && numbers.decimal === ',';
  const isGuess = isBorrowed || (evidence.proofs.size === 0 && delimiter === ';');
  if (!isGuess || (stated.decimal ?? stated.thousands) !== undefined || !evidence.ambiguous?.includes('.'))
    return { numbers };
  const reading = isBorrowed
    ? 'with its point as a thousands mark, because another column has decimal commas'
    : 'with a decimal point, though files with semicolons often group thousands so';
  const message = `${show(evidence.ambiguous)} is read ${reading}. Set decimal: '.' or thousands: '.' to settle it.`;
  return { numbers, notices: [{ code: 'AMBIGUOUS_NUMBERS', line: 0, message }] };
}
