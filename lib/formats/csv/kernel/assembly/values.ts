// Converts one column of the scanned rows at a time, which keeps each loop small and its branches regular.

import { contentEnd, contentIsQuoted, contentStart, fieldEndsOf, locateContent } from './cell';
import { decimalMark } from './dialect';
import { CELLS, DEFERRED } from './memory';
import { parseBoolean, parseDouble, parseInteger, parseTwoDoubles } from './numbers';
import { trimEnd, trimStart } from './spaces';
import { parseTimestamp } from './timestamps';

const INTEGER: i32 = 0;
const DOUBLE: i32 = 1;
const BOOLEAN: i32 = 2;
const TIMESTAMP: i32 = 3;

// @inline
function parseValue(kind: i32, start: i32, end: i32, cell: i32, limit: i32): bool {
  if (kind == INTEGER) return parseInteger(start, end, cell, limit);
  if (kind == DOUBLE) return parseDouble(start, end, cell);
  if (kind == BOOLEAN) return parseBoolean(start, end, cell);
  return parseTimestamp(start, end, cell);
}

/** Tries again without quotes and spaces, and otherwise leaves the cell to JavaScript. */
function parseWrappedValue(kind: i32, start: i32, end: i32, cell: i32, limit: i32): void {
  locateContent(start, end);
  const first = trimStart(contentStart, contentEnd);
  const last = trimEnd(first, contentEnd);
  if (last - first < end - start && parseValue(kind, first, last, cell, limit)) return;
  store<i32>(cell, contentIsQuoted ? -contentStart : contentStart);
  store<i32>(cell, DEFERRED | (contentEnd - contentStart), 4);
}

// @inline
function readCell(kind: i32, entry: i32, cell: i32, limit: i32): void {
  const start = load<i32>(entry) + 1;
  const end = load<i32>(entry, 4);
  if (!parseValue(kind, start, end, cell, limit)) parseWrappedValue(kind, start, end, cell, limit);
}

// @inline
function readColumn(kind: i32, rows: i32, field: i32, column: i32, columns: i32, limit: i32): void {
  let cell = CELLS + column * 8;
  for (let row = 0; row < rows; row++, cell += columns * 8)
    readCell(kind, fieldEndsOf(row) + field * 4, cell, limit);
}

export function readIntegers(rows: i32, field: i32, column: i32, columns: i32, limit: i32): void {
  readColumn(INTEGER, rows, field, column, columns, limit);
}

export function readDoubles(rows: i32, field: i32, column: i32, columns: i32): void {
  const marks = i8x16.splat(i8(decimalMark ^ 0x30));
  for (let row = 0; row < rows; row += 2) {
    // An odd last row is paired with itself.
    const partner = min(row + 1, rows - 1);
    const entryA = fieldEndsOf(row) + field * 4;
    const entryB = fieldEndsOf(partner) + field * 4;
    const cellA = CELLS + (row * columns + column) * 8;
    const cellB = CELLS + (partner * columns + column) * 8;
    const startA = load<i32>(entryA) + 1;
    const startB = load<i32>(entryB) + 1;
    if (parseTwoDoubles(startA, load<i32>(entryA, 4), cellA, startB, load<i32>(entryB, 4), cellB, marks))
      continue;
    readCell(DOUBLE, entryA, cellA, 0);
    readCell(DOUBLE, entryB, cellB, 0);
  }
}

export function readBooleans(rows: i32, field: i32, column: i32, columns: i32): void {
  readColumn(BOOLEAN, rows, field, column, columns, 0);
}

export function readTimestamps(rows: i32, field: i32, column: i32, columns: i32): void {
  readColumn(TIMESTAMP, rows, field, column, columns, 0);
}
