import { isAscii, isUtf8 } from 'node:buffer';
import type { WarningCode } from '../../warnings.js';
import { Refusal } from '../values/refusal.js';
import { aroundBadBytes, badEncoding, describeBadBytes, RAISE_THE_LIMIT, tooLarge } from './faults.js';
import { JoinedParser } from './joined-parser.js';
import { CR, describeLines, LineDelimiter, WINDOW_BYTES } from './lines.js';
import type { TextSettings } from './options.js';
import { type ParsedBatch, type RecordParser, SLICE_BYTES, type TextSyntax } from './parser.js';

/** Gives a warning about the record being decoded. */
export type Notify = (code: WarningCode, message: string) => void;

/** Makes a record of a line's text. `undefined` skips the line. */
export interface TextDecoding<T> {
  readonly fromText: (text: string, notify: Notify) => T | undefined | Refusal;
  readonly badBytes: 'replace' | 'refuse';
}

type LineDecoder<T> = TextDecoding<T> | { readonly fromBytes: (bytes: Buffer) => T | undefined | Refusal };

/** The cheapest way to decode bytes. Undefined if some are not valid. */
function encodingOf(bytes: Buffer): 'latin1' | 'utf8' | undefined {
  return isAscii(bytes) ? 'latin1' : isUtf8(bytes) ? 'utf8' : undefined;
}

/** Parses formats in which every line delimiter ends a record. */
class LineParser<T> implements RecordParser<T> {
  #batch!: ParsedBatch<T>;

  constructor(
    private readonly decoder: LineDecoder<T>,
    private readonly delimiter: LineDelimiter,
    private readonly settings: TextSettings,
  ) {}

  parse(bytes: Buffer, atEnd: boolean, batch: ParsedBatch<T>): number {
    const { decoder, delimiter } = this;
    this.#batch = batch;
    const usesWindows = 'fromText' in decoder && delimiter.bytes.length === 1;
    const windowBytes = Math.min(WINDOW_BYTES, this.settings.maxRecordBytes);
    // One look at all the windows costs much less than one at each.
    const isAllAscii = usesWindows && isAscii(bytes.subarray(0, SLICE_BYTES + WINDOW_BYTES));
    let start = 0;
    let singlyUntil = usesWindows ? 0 : Infinity;
    while (start < Math.min(bytes.length, SLICE_BYTES) && !this.#mustStop()) {
      if (start >= singlyUntil) {
        const end = delimiter.endOfLast(bytes, Math.min(start + windowBytes, bytes.length));
        const encoding =
          end <= start ? undefined : isAllAscii ? 'latin1' : encodingOf(bytes.subarray(start, end));
        if (encoding) {
          this.#parseWindow(bytes.toString(encoding, start, end));
          start = end;
          continue;
        }
        singlyUntil = end;
      }
      const next = this.#parseOne(bytes, start, atEnd);
      if (next === start) break;
      start = next;
    }
    return start;
  }

  /** Adds the record that `bytes` hold, without a delimiter at their end, to a batch. */
  parseRecord(bytes: Buffer, batch: ParsedBatch<T>): void {
    this.#batch = batch;
    this.#decode(bytes);
  }

  /** The same for text that is known to be valid. Undefined if the format takes bytes. */
  get parseText(): ((text: string, batch: ParsedBatch<T>) => void) | undefined {
    const { decoder } = this;
    if (!('fromText' in decoder)) return undefined;
    return (text, batch) => {
      this.#batch = batch;
      const record = decoder.fromText(text, this.#notify);
      if (record instanceof Refusal) this.#refuse(record, text);
      else if (record !== undefined) batch.rows.push(record);
    };
  }

  readonly #notify: Notify = (code, message) => {
    const { notices, lines } = this.#batch;
    if (notices.length === 0) notices.push({ code, line: lines, message });
  };

  #mustStop(): boolean {
    return this.#batch.dropsLine || (this.#batch.faults.length > 0 && !this.settings.lenient);
  }

  /** Parses whole lines. */
  #parseWindow(text: string): void {
    const { fromText } = this.decoder as TextDecoding<T>;
    const { text: delimiter, takesReturn } = this.delimiter;
    const batch = this.#batch;
    for (let start = 0; start < text.length; batch.lines++) {
      const end = text.indexOf(delimiter, start);
      const line = text.slice(
        start,
        takesReturn && end > start && text.charCodeAt(end - 1) === CR ? end - 1 : end,
      );
      start = end + 1;
      const record = fromText(line, this.#notify);
      if (record instanceof Refusal) {
        this.#refuse(record, line);
        if (this.#mustStop()) break;
      } else if (record !== undefined) batch.rows.push(record);
    }
  }

  /** Parses the line at `start`, and returns where the next one starts, or `start` if it is not whole. */
  #parseOne(bytes: Buffer, start: number, atEnd: boolean): number {
    const { delimiter } = this;
    const { maxRecordBytes } = this.settings;
    const batch = this.#batch;
    const found = delimiter.find(bytes, start);
    if (found < 0 && !atEnd && bytes.length - start < maxRecordBytes + delimiter.longest) return start;
    const end = delimiter.contentEnd(bytes, start, found < 0 ? bytes.length : found);
    if (end - start > maxRecordBytes) {
      batch.faults.push(tooLarge(bytes, start, maxRecordBytes, batch.lines, RAISE_THE_LIMIT));
      batch.dropsLine = true;
      return start;
    }
    this.#decode(bytes.subarray(start, end));
    const next = found < 0 ? bytes.length : found + delimiter.bytes.length;
    batch.lines += delimiter.bytes.length === 1 ? 1 : delimiter.countLines(bytes, start, next);
    return next;
  }

  #decode(line: Buffer): void {
    const { decoder } = this;
    const batch = this.#batch;
    if ('fromText' in decoder && !isUtf8(line)) {
      if (decoder.badBytes === 'refuse') return void batch.faults.push(badEncoding(line, batch.lines));
      if (batch.notices.length === 0) {
        const text = line.toString();
        const message = `${describeBadBytes(text)}. They are read as U+FFFD, here and further on.`;
        batch.notices.push({
          code: 'BYTES_REPLACED',
          line: batch.lines,
          message,
          badBytes: aroundBadBytes(line, text),
        });
      }
    }
    const record =
      'fromText' in decoder ? decoder.fromText(line.toString(), this.#notify) : decoder.fromBytes(line);
    if (record instanceof Refusal) this.#refuse(record, line.toString());
    else if (record !== undefined) batch.rows.push(record);
  }

  #refuse({ code, reason, cause }: Refusal, text: string): void {
    this.#batch.faults.push({ code, line: this.#batch.lines, text, reason, cause });
  }
}

export function lineSyntax<T>(decoder: LineDecoder<T>, settings: TextSettings): TextSyntax<T> {
  const { recordStart } = settings;
  return {
    sampleBytes: 1,
    // A user's records may be binary. In a log, one stray byte says nothing about the lines after it.
    leastCharsetEvidence: 'fromBytes' in decoder ? Infinity : decoder.badBytes === 'replace' ? 2 : 1,
    describe: (head, atEnd) => describeLines(head, atEnd, settings.lineDelimiter),
    createParser(layout) {
      const delimiter = new LineDelimiter(layout.lineDelimiter);
      const lines = new LineParser(decoder, delimiter, settings);
      if (!recordStart) return lines;
      return new JoinedParser(recordStart, delimiter, settings, lines);
    },
    createSkimmer(layout) {
      const delimiter = new LineDelimiter(layout.lineDelimiter);
      if (recordStart)
        return new JoinedParser(recordStart, delimiter, { ...settings, lenient: true }, undefined);
      if (delimiter.isUnambiguous) return undefined;
      return new LineParser({ fromBytes: () => undefined }, delimiter, { ...settings, lenient: true });
    },
  };
}
