// The contract of parsers. They are fed bytes and do no I/O, so files, streams and tails can share them.

import type { ErrorCode } from '../../errors.js';
import type { WarningCode } from '../../warnings.js';

/** The bytes that a parser takes at a time: few enough to stay in the processor's cache with their rows. */
export const SLICE_BYTES: number = 32 * 1024;

/** A bad record. Lines count from 0 at the start of its batch. */
export interface Fault {
  readonly code: ErrorCode;
  readonly line: number;
  readonly column?: string | number | undefined;
  readonly text: string;
  readonly reason: string;
  readonly cause?: unknown;
  /** The bytes around some that are not valid, from which to advise a charset. */
  readonly badBytes?: Buffer | undefined;
}

/** A warning that a source gives once. Lines count from 0 at the start of its batch. */
export interface Notice {
  readonly code: WarningCode;
  readonly line: number;
  readonly message: string;
  readonly badBytes?: Buffer | undefined;
}

/** What one call of a parser gives. */
export class ParsedBatch<T> {
  rows: T[] = [];
  readonly faults: Fault[] = [];
  readonly notices: Notice[] = [];
  /** The lines of rows that were left out because all their cells are empty. */
  readonly emptyRows: number[] = [];
  /** The line breaks in the bytes that were consumed. */
  lines = 0;
  /** The last record is too large, and all up to and including the next line delimiter belongs to it. */
  dropsLine = false;
}

export interface RecordParser<T> {
  /**
   * Parses whole records from the start of `bytes`, and returns how many bytes they took. It may stop after
   * `SLICE_BYTES`, and unless it is lenient it stops at a fault. It keeps no reference to `bytes`.
   */
  parse(bytes: Buffer, atEnd: boolean, batch: ParsedBatch<T>): number;
  /** Present where a record takes several lines, and only the start of the next shows its end. */
  readonly joining?: LineJoining<T>;
}

export interface LineJoining<T> {
  /** Passes the rest of a record from anywhere within it. `isOver` says that the next record starts after `length`. */
  drop(bytes: Buffer, atEnd: boolean): { readonly length: number; readonly isOver: boolean };
  /** Parses the one record that `bytes` hold without waiting for the next, unless a line of it is half written. */
  release(bytes: Buffer, batch: ParsedBatch<T>): number;
}

/** What the start of a file tells about all of it. Plain data, so that a split can carry it. */
export interface TextLayout {
  /** A lone LF also takes a CR before it. */
  readonly lineDelimiter: string;
  /** Where the records start, after any byte order mark and header. */
  readonly dataStart: number;
  /** The line on which they start, from 1. */
  readonly dataLine: number;
  /** The lines that detection passed over to reach the header: their number, and the first of them. */
  readonly skipped?: { readonly count: number; readonly line: number; readonly text: string } | undefined;
  /** Warnings about the whole file. Their lines count from `dataLine`. */
  readonly notices?: readonly Notice[] | undefined;
}

/** The rules of one text format. */
export interface TextSyntax<T, Layout extends TextLayout = TextLayout> {
  /** The bytes that `describe` likes to have. It gets fewer only from a short file or a paused stream. */
  readonly sampleBytes: number;
  /** The fewest bytes beyond ASCII for which a code page is guessed. */
  readonly leastCharsetEvidence: number;
  /** The options of its own on which a layout depends, as data that JSON can hold. */
  readonly layoutOptions?: unknown;
  /** Reads the layout from the first bytes of a file, or gives undefined if that takes more of them. */
  describe(head: Buffer, atEnd: boolean, path: string): Layout | undefined;
  createParser(layout: Layout, path: string): RecordParser<T>;
  /** A parser that only finds the ends of records. Undefined if every line delimiter is such an end. */
  createSkimmer(layout: Layout): RecordParser<unknown> | undefined;
  /** Told of a code page that was guessed. */
  noteCharset?(charset: string): void;
  /** Called when the source has been read. */
  close?(): void;
}
