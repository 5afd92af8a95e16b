import type { LineDelimiter } from './lines.js';
import { ParsedBatch, type RecordParser, SLICE_BYTES } from './parser.js';

const USUAL_CAPACITY = 2 * SLICE_BYTES;

/** Stands between chunks that end anywhere and a parser that takes whole records. */
export class Framer<T> {
  /** The bytes consumed so far. Unless `isDropping`, the next record starts there. */
  offset = 0;
  /** Whether it is inside a record that is too large, whose bytes are thrown away as they come. */
  isDropping = false;
  /** The most bytes that a record and its delimiter may take. */
  readonly longestRecord: number;
  #buffer: Buffer = Buffer.alloc(0);
  #start = 0;
  #end = 0;
  /** The parser has nothing to gain until this many bytes are held. */
  #worthTrying = 1;
  /** How many were held at the last try that gave nothing. */
  #tried = 0;

  /** `space` is a buffer to hold the bytes in, which no other framer uses meanwhile. */
  constructor(
    private readonly parser: RecordParser<T>,
    private readonly delimiter: LineDelimiter,
    maxRecordBytes: number,
    space?: Buffer,
  ) {
    if (space) this.#buffer = space;
    // It takes the line after a joined record to show its end.
    this.longestRecord = (maxRecordBytes + delimiter.longest) * (parser.joining ? 2 : 1);
  }

  /** The bytes that have been pushed and not consumed. Valid until the next push. */
  get held(): Buffer {
    return this.#buffer.subarray(this.#start, this.#end);
  }

  /** Whether it waits for a long record to double, which may be whole already. */
  get isPuttingOff(): boolean {
    return (
      this.#worthTrying > this.#end - this.#start &&
      this.#tried < this.#end - this.#start &&
      this.#tried >= SLICE_BYTES
    );
  }

  push(chunk: Buffer): void {
    const held = this.#end - this.#start;
    const needed = held + chunk.length;
    const isWasteful = this.#buffer.length > 8 * Math.max(needed, USUAL_CAPACITY);
    if (needed > this.#buffer.length || isWasteful) {
      const resized = Buffer.allocUnsafe(this.#buffer.length === 0 ? needed : 2 * needed);
      this.#buffer.copy(resized, 0, this.#start, this.#end);
      this.#buffer = resized;
    } else if (this.#start > 0) this.#buffer.copyWithin(0, this.#start, this.#end);
    this.#buffer.set(chunk, held);
    this.#start = 0;
    this.#end = needed;
  }

  /** The next batch from the bytes that were pushed, or undefined if it takes more of them. */
  next(atEnd: boolean): ParsedBatch<T> | undefined {
    if (this.#end - this.#start < (atEnd ? 1 : this.#worthTrying)) return undefined;
    const bytes = this.#buffer.subarray(this.#start, this.#end);
    const batch = new ParsedBatch<T>();
    const wasDropping = this.isDropping;
    const consumed = wasDropping ? this.#drop(bytes, atEnd, batch) : this.parser.parse(bytes, atEnd, batch);
    this.isDropping ||= batch.dropsLine;
    this.#start += consumed;
    this.offset += consumed;

    if (consumed > 0 || batch.dropsLine) {
      this.#worthTrying = 1;
      return batch;
    }
    // Each try scans an unfinished record from its start. Waiting for a long one to double keeps that linear.
    this.#tried = bytes.length;
    const doubled = bytes.length < SLICE_BYTES ? 0 : Math.min(2 * bytes.length, this.longestRecord);
    this.#worthTrying = Math.max(bytes.length + 1, doubled);
    return undefined;
  }

  /** As `next(false)`, for when no more bytes are to be had now: it does not wait for a long record to double. */
  nextWhole(): ParsedBatch<T> | undefined {
    this.#worthTrying = 1;
    return this.next(false);
  }

  /** The joined record that is held back only because more lines of it might follow. */
  release(): ParsedBatch<T> | undefined {
    const batch = new ParsedBatch<T>();
    const consumed = this.isDropping ? 0 : (this.parser.joining?.release(this.held, batch) ?? 0);
    this.isDropping ||= batch.dropsLine;
    this.#start += consumed;
    this.offset += consumed;
    this.#worthTrying = 1;
    return consumed > 0 || batch.dropsLine ? batch : undefined;
  }

  #drop(bytes: Buffer, atEnd: boolean, batch: ParsedBatch<T>): number {
    if (this.parser.joining) {
      const { length, isOver } = this.parser.joining.drop(bytes, atEnd);
      this.isDropping = !isOver;
      batch.lines = this.delimiter.countLines(bytes, 0, length);
      return length;
    }
    const { length } = this.delimiter.bytes;
    const at = this.delimiter.find(bytes, 0);
    this.isDropping = at < 0;
    const dropped = at >= 0 ? at + length : atEnd ? bytes.length : Math.max(0, bytes.length - length + 1);
    batch.lines = this.delimiter.countLines(bytes, 0, dropped);
    return dropped;
  }
}
