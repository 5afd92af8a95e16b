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
}

/** A warning that a source gives once. Lines count from 0 at the start of its batch. */
export interface Notice {
  readonly code: WarningCode;
  readonly line: number;
  readonly message: string;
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
}

/** What the start of a file tells about all of it. Plain data, so that a split can carry it. */
export interface TextLayout {
  /** A lone LF also takes a CR before it. */
  readonly lineDelimiter: string;
  /** Where the records start, after any byte order mark and header. */
  readonly dataStart: number;
  /** The line on which they start, from 1. */
  readonly dataLine: number;
}

/** The rules of one text format. */
export interface TextSyntax<T, Layout extends TextLayout = TextLayout> {
  /** Reads the layout from the first bytes of a file, or gives undefined if that takes more of them. */
  describe(head: Buffer, atEnd: boolean, path: string): Layout | undefined;
  createParser(layout: Layout, path: string): RecordParser<T>;
  /** A parser that only finds the ends of records. Undefined if every line delimiter is such an end. */
  createSkimmer(layout: Layout): RecordParser<unknown> | undefined;
  /** Called when the source has been read. */
  close?(): void;
}
