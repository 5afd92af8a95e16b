import { isUtf8 } from 'node:buffer';
import { counted, show } from '../../../errors.js';
import { badEncoding } from '../../text/faults.js';
import { type Fault, type ParsedBatch, type RecordParser, SLICE_BYTES } from '../../text/parser.js';
import { Refusal } from '../../values/refusal.js';
import { badValue, type Binding, labelOf, setField } from '../binding.js';
import { uniqueNames } from '../header-names.js';
import { FieldSplitter } from './field-splitter.js';
import { scanFault } from './scan-faults.js';
import type { RecordScanner, ScannedRecord } from './scanner.js';

const QUOTES_NOT_PARSED =
  'a field starts with a quote, and quotes are being read as ordinary characters. ' +
  'Set parseQuotedStrings: true to parse them, or false to say that this is meant.';

/** What the parsers of one source share. */
export interface CsvRun {
  /** Cleared by the first warning of it. */
  suspectsQuotes: boolean;
  readonly lenient: boolean;
  /** The records that the kernel did not take. */
  generalRecords: number;
  fastRows: number;
}

/** Reads any dialect in plain JavaScript, and judges every record that the kernel finds irregular. */
export class GeneralParser implements RecordParser<unknown> {
  readonly #splitter: FieldSplitter;

  /** Without a binding, it only finds the ends of records. */
  constructor(
    private readonly scanner: RecordScanner,
    private readonly binding: Binding | undefined,
    private readonly run: CsvRun,
  ) {
    this.#splitter = new FieldSplitter(scanner);
  }

  parse(bytes: Buffer, atEnd: boolean, batch: ParsedBatch<unknown>): number {
    return this.parseRange(bytes, 0, SLICE_BYTES, atEnd, batch);
  }

  /** Parses the whole records that start from `from` and before `before`, and returns where they end. */
  parseRange(
    bytes: Buffer,
    from: number,
    before: number,
    atEnd: boolean,
    batch: ParsedBatch<unknown>,
  ): number {
    const records: ScannedRecord[] = [];
    let next = from;
    while (next < Math.min(before, bytes.length) && !batch.dropsLine) {
      const record = this.scanner.scan(bytes, next, atEnd);
      if (!record) break;
      records.push(record);
      next = record.next;
      batch.dropsLine = record.kind === 'too large';
    }
    if (this.binding) this.#read(bytes, records, this.binding, isUtf8(bytes.subarray(from, next)), batch);
    return next;
  }

  #read(
    bytes: Buffer,
    records: ScannedRecord[],
    binding: Binding,
    allValid: boolean,
    batch: ParsedBatch<unknown>,
  ): void {
    const { scanner, run } = this;
    const readable = records.filter(
      ({ kind, start, end }) => kind === 'fields' && (allValid || isUtf8(bytes.subarray(start, end))),
    );
    const cellsOf = this.#splitter.split(bytes, readable);
    let read = 0;
    for (const record of records) {
      const line = batch.lines;
      batch.lines += scanner.lineDelimiter.countLines(bytes, record.start, record.next);
      run.generalRecords++;
      if (record.hasSuspectQuote && run.suspectsQuotes) {
        run.suspectsQuotes = false;
        batch.notices.push({ code: 'QUOTES_NOT_PARSED', line, message: QUOTES_NOT_PARSED });
      }
      let fault: Fault | undefined;
      if (record === readable[read]) fault = readRow(bytes, record, cellsOf[read++]!, binding, line, batch);
      else if (record.kind === 'fields') fault = badEncoding(bytes.subarray(record.start, record.end), line);
      else if (record.kind !== 'comment') fault = scanFault(bytes, record, scanner, line, binding.labels);
      if (fault) batch.faults.push(fault);
      if (fault && !run.lenient) return;
    }
  }
}

function textOf(bytes: Buffer, { start, end }: ScannedRecord): string {
  return bytes.toString('utf8', start, end);
}

/** Adds the row to the batch, or skips it, or returns its fault. */
function readRow(
  bytes: Buffer,
  record: ScannedRecord,
  cells: string[],
  binding: Binding,
  line: number,
  batch: ParsedBatch<unknown>,
): Fault | undefined {
  const { columns, minFields, maxFields, header, isRagged } = binding;
  if (!record.quoted && cells.every((cell) => cell === '')) {
    if (cells.length === 1 && binding.skipsBlankLines) return undefined;
    if (binding.skipsEmptyRows || (header && !isRagged && cells.length < minFields))
      return void batch.emptyRows.push(line);
  }
  const surplus =
    cells.length > maxFields ? cells.findIndex((cell, field) => field >= maxFields && cell !== '') : -1;
  if (!isRagged && (cells.length < minFields || surplus >= 0)) {
    return fieldCountFault(textOf(bytes, record), cells.length, surplus, binding, line);
  }
  if (!columns) return void batch.rows.push(cells);

  const values: unknown[] = [];
  for (const column of columns) {
    const value = column.convert(cells[column.field] ?? '', record.quoted?.has(column.field) ?? false);
    if (value instanceof Refusal) return badValue(binding, column, value, textOf(bytes, record), line);
    values.push(value);
  }
  if (columns[0]!.name === undefined) return void batch.rows.push(values);
  const row = binding.pojoType ? new binding.pojoType() : {};
  columns.forEach(({ name }, index) => setField(row, name!, values[index]));
  if (surplus >= 0) addSurplus(row, cells, header!);
  return void batch.rows.push(row);
}

/** Keeps the fields past the header, up to the last that is not empty, as columns without a name are kept. */
function addSurplus(row: object, cells: readonly string[], header: readonly string[]): void {
  const width = cells.findLastIndex((cell) => cell !== '') + 1;
  const names = uniqueNames(Array.from({ length: width }, (_, field) => header[field] ?? ''));
  for (let field = header.length; field < width; field++) setField(row, names[field]!, cells[field]);
}

function fieldCountFault(
  text: string,
  fields: number,
  surplus: number,
  { minFields, header, labels }: Binding,
  line: number,
): Fault {
  const wanted = header
    ? `the header, which starts with ${show(header[0])}, has ${header.length}`
    : `${minFields} are needed`;
  const mend = surplus < 0 ? 'Complete the row' : 'Put quotes around a value that holds the delimiter';
  const check = text.includes('\r')
    ? 'lineDelimiter'
    : header
      ? 'fieldDelimiter and skipLines'
      : 'fieldDelimiter';
  const reason =
    `the row ${show(text)} has ${counted(fields, 'field')}, and ${wanted}. ` +
    `${mend}, or set ragged: true to accept such rows. If the file is being misread, check ${check}.`;
  return { code: 'FIELD_COUNT', line, column: labelOf(labels, surplus < 0 ? fields : surplus), text, reason };
}
