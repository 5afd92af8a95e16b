import { isUtf8 } from 'node:buffer';
import { LF } from '../../text/lines.js';
import { type ParsedBatch, type RecordParser, SLICE_BYTES } from '../../text/parser.js';
import { badValue, type Binding } from '../binding.js';
import type { CsvRun, GeneralParser } from '../general/general-parser.js';
import type { RecordScanner } from '../general/scanner.js';
import type { Kernel } from './kernel.js';
import { ROW_WORDS, type RowReader } from './row-readers.js';

/** A slice and the unfinished record before it. */
const USUAL_WINDOW = SLICE_BYTES + SLICE_BYTES / 2;
const NO_LIMIT = 2 ** 31 - 1;
const DOUBLE_QUOTE = 0x22;

/** Whether the kernel reads a dialect: one ASCII byte for each mark, or CRLF, and no escapes. */
export function kernelReads({ constants }: Kernel, { dialect, lineDelimiter }: RecordScanner): boolean {
  const isByte = (mark: string): boolean => Buffer.byteLength(mark) === 1;
  return (
    isByte(dialect.delimiter) &&
    isByte(dialect.quote ?? '"') &&
    (isByte(lineDelimiter.text) || lineDelimiter.text === '\r\n') &&
    dialect.escape === undefined &&
    Buffer.byteLength(dialect.comment ?? '') <= constants.MAX_COMMENT_BYTES
  );
}

/** What a parser needs beyond finding the ends of records. */
export interface RowRules {
  readonly binding: Binding;
  readonly reader: RowReader;
}

/** Reads runs of regular records with the kernel, and hands each record between them to the general path. */
export class FastParser implements RecordParser<unknown> {
  readonly #terminator: number;
  readonly #comment: Buffer;

  constructor(
    private readonly kernel: Kernel,
    private readonly scanner: RecordScanner,
    private readonly general: GeneralParser,
    private readonly rules: RowRules | undefined,
    private readonly run: CsvRun,
  ) {
    this.#terminator = scanner.lineDelimiter.bytes.at(-1)!;
    this.#comment = Buffer.from(scanner.dialect.comment ?? '');
  }

  parse(bytes: Buffer, atEnd: boolean, batch: ParsedBatch<unknown>): number {
    const largest = this.kernel.constants.INPUT_CAPACITY - 2;
    for (const window of [USUAL_WINDOW, largest]) {
      const consumed = this.#parseWindow(bytes, Math.min(window, bytes.length), atEnd, batch);
      if (consumed > 0 || batch.dropsLine) return consumed;
      if (window >= bytes.length) break;
    }
    const mayJustBeUnfinished = !atEnd && bytes.length <= Math.min(largest, this.scanner.maxRecordBytes);
    return mayJustBeUnfinished ? 0 : this.general.parseRange(bytes, 0, 1, atEnd, batch);
  }

  #parseWindow(bytes: Buffer, length: number, atEnd: boolean, batch: ParsedBatch<unknown>): number {
    const { exports, constants } = this.kernel;
    const { INPUT } = constants;
    const end = this.#load(bytes, length, atEnd && length === bytes.length);
    let validEnd = this.#validEnd(0, end);
    let at = 0;
    while (at < Math.min(end, length) && !this.#mustStop(batch)) {
      if (validEnd < at) validEnd = this.#validEnd(at, end);
      this.#configure();
      const rows = exports.scan(
        INPUT + at,
        INPUT + validEnd,
        this.rules?.reader.maxRows ?? constants.MAX_ROWS,
      );
      const reason = exports.stopReason.value;
      at = exports.stoppedAt.value - INPUT;
      if (rows > 0 && this.rules) this.#readRows(rows, this.rules, batch);
      batch.lines += exports.linesScanned.value;
      if (reason === constants.FULL) continue;
      if ((reason !== constants.IRREGULAR && validEnd === end) || this.#mustStop(batch)) break;
      const next = this.general.parseRange(bytes, at, at + 1, atEnd, batch);
      if (next === at) break;
      at = next;
    }
    return Math.min(at, bytes.length);
  }

  #mustStop(batch: ParsedBatch<unknown>): boolean {
    return batch.dropsLine || (batch.faults.length > 0 && !this.run.lenient);
  }

  /** Copies bytes into the kernel, and returns where the last line among them ends. */
  #load(bytes: Buffer, length: number, isLast: boolean): number {
    const { bytes: memory, constants } = this.kernel;
    const { lineDelimiter } = this.scanner;
    bytes.copy(memory, constants.INPUT, 0, length);
    const lastLineEnd = lineDelimiter.endOfLast(bytes, length);
    if (!isLast || lastLineEnd === length) return lastLineEnd;
    return length + lineDelimiter.bytes.copy(memory, constants.INPUT + length);
  }

  /** The start of the first line that is not valid UTF-8, or `end`. */
  #validEnd(from: number, end: number): number {
    const { bytes: memory, constants } = this.kernel;
    const input = memory.subarray(constants.INPUT, constants.INPUT + end);
    if (!this.rules || isUtf8(input.subarray(from))) return end;
    for (let start = from; ;) {
      const next = input.indexOf(this.#terminator, start) + 1;
      if (!isUtf8(input.subarray(start, next))) return start;
      start = next;
    }
  }

  #configure(): void {
    const { exports, constants, bytes: memory } = this.kernel;
    const { dialect, lineDelimiter, maxRecordBytes } = this.scanner;
    const binding = this.rules?.binding;
    const withReturn = lineDelimiter.takesReturn ? constants.CR_IS_OPTIONAL : constants.CR_IS_REQUIRED;
    exports.setDialect(
      dialect.delimiter.charCodeAt(0),
      this.#terminator,
      this.#terminator === LF ? withReturn : constants.CR_IS_DATA,
      dialect.quote?.charCodeAt(0) ?? -1,
      dialect.trims,
      this.#comment.copy(memory, constants.COMMENT),
      (binding?.spelling.decimal ?? '.').charCodeAt(0),
    );
    exports.setRecordRules(
      Math.min(binding?.minFields ?? 1, NO_LIMIT),
      Math.min(binding?.maxFields ?? Infinity, NO_LIMIT),
      maxRecordBytes,
      binding?.skipsBlankLines ?? true,
      binding?.skipsEmptyRows ?? false,
      binding && this.run.suspectsQuotes ? DOUBLE_QUOTE : -1,
    );
  }

  #readRows(count: number, { binding, reader }: RowRules, batch: ParsedBatch<unknown>): void {
    const { words, bytes: memory, constants } = this.kernel;
    const rows = reader.read(count, (row, column, refusal) => {
      const entry = constants.ROWS / 4 + row * ROW_WORDS;
      const text = memory.toString('utf8', words[entry], words[entry + 1]);
      batch.faults.push(
        badValue(binding, binding.columns![column]!, refusal, text, batch.lines + words[entry + 2]!),
      );
      return this.run.lenient;
    });
    this.run.fastRows += rows.length;
    if (batch.rows.length === 0) batch.rows = rows;
    else for (const row of rows) batch.rows.push(row);
  }
}
