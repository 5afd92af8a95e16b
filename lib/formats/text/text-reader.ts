import type { Decoding } from '../../files/charsets/decoding.js';
import type { SplitReader } from '../../plan/source.js';
import type { Framer } from './framer.js';
import { type ParsedBatch, SLICE_BYTES } from './parser.js';
import type { ReadLog } from './read-log.js';

/** How far a reader has got, counted from the first record of its split. */
export interface TextPosition {
  readonly bytes: number;
  readonly lines: number;
  /** Inside a record that is too large and has been rejected. */
  readonly isDropping: boolean;
  /** Where that first record was in a whole file, which other options would put elsewhere. */
  readonly origin?: { readonly start: number; readonly line: number };
}

export const BEGINNING: TextPosition = { bytes: 0, lines: 0, isDropping: false };

/** A split that is open at the record where reading starts. */
export interface OpenSplit<T> {
  readonly framer: Framer<T>;
  readonly origin?: TextPosition['origin'];
  /** Undefined when the framer holds all the bytes already. */
  readonly decoding: Decoding | undefined;
  /** Its last bytes are not a record unless a delimiter ends them. */
  readonly isUnfinished?: boolean | undefined;
  /** The line on which the split starts. It may have to be counted, so it is asked for only when needed. */
  firstLine(): number | Promise<number>;
  /** Called after each chunk. */
  onChunk?(): void;
}

/** Feeds the bytes of one split to its parser, and reports what is wrong with them. */
export class TextReader<T> implements SplitReader<T, TextPosition> {
  #split: OpenSplit<T> | undefined;
  #position: TextPosition;
  #firstLine: number | undefined;
  #atEnd = false;
  #error: Error | undefined;

  constructor(
    private readonly path: string,
    private readonly from: TextPosition,
    private readonly log: ReadLog,
    private readonly signal: AbortSignal,
    private readonly open: () => OpenSplit<T> | Promise<OpenSplit<T> | undefined>,
    readonly close: () => Promise<void>,
  ) {
    this.#position = from;
  }

  async read(): Promise<T[] | null> {
    // The rows before a fault are good, and come first wherever the chunks happen to end.
    if (this.#error) throw this.#error;
    const split = (this.#split ??= await this.open());
    if (!split) return null;
    const { framer, decoding, isUnfinished } = split;
    const next = (atEnd: boolean): ParsedBatch<T> | undefined =>
      atEnd && isUnfinished ? framer.nextWhole() : framer.next(atEnd);
    let batch = next(this.#atEnd || !decoding);
    while (!batch) {
      if (this.#atEnd || !decoding) return null;
      this.signal.throwIfAborted();
      const chunk = await decoding.bytes.next(SLICE_BYTES);
      split.onChunk?.();
      if (chunk) framer.push(chunk);
      else this.#atEnd = true;
      batch = next(this.#atEnd);
      if (!batch && framer.isPuttingOff && (await decoding.bytes.isPausing())) batch = framer.nextWhole();
    }

    const { lines } = this.#position;
    if (this.log.hasNews(batch)) {
      this.#firstLine ??= await split.firstLine();
      this.#error = await this.log.report(batch, this.path, this.#firstLine + lines, decoding);
    }
    this.#position = {
      bytes: this.from.bytes + framer.offset,
      lines: lines + batch.lines,
      isDropping: framer.isDropping,
      ...(split.origin && { origin: split.origin }),
    };
    return batch.rows;
  }

  position(): TextPosition {
    // It lies past the bad record, which a job that resumed there would never see.
    if (this.#error) throw this.#error;
    return this.#position;
  }
}
