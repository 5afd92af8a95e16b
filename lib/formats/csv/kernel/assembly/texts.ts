// Gathers the text cells row by row, so that the text of one row lies together and is decoded together.
// A text cell is two words: (entry, -1) in the dictionary, (start, end) in the narrow area, or
// (~start, end) in the wide area. Positions count characters.

import { contentEnd, contentIsQuoted, contentStart, fieldEndsOf, locateContent } from './cell';
import { quote } from './dialect';
import { EMPTY_ENTRY, entryCount, findEntry, NULL_ENTRY } from './dictionary';
import { CELLS, ENTRY_BYTES, NARROW, TEXT_COLUMN_BYTES, TEXT_COLUMNS, WIDE } from './memory';
import { copyNarrow, copyWide } from './transcode';

/** A column earns 1 for each text that it finds in the dictionary, and stops using it when it has nothing. */
export const FULL_CREDIT: i32 = 16384;
const COST_OF_A_MISS: i32 = 8;

/** The characters in each area. */
export let narrowLength: i32 = 0;
export let wideLength: i32 = 0;

// @inline
function storeCell(cell: i32, low: i32, high: i32): void {
  store<i32>(cell, low);
  store<i32>(cell, high, 4);
}

// @inline
function readText(entry: i32, cell: i32, textColumn: i32): void {
  let start = load<i32>(entry) + 1;
  let end = load<i32>(entry, 4);
  let doubled = -1;
  const first = i32(load<i8>(start));
  if (first <= 0x20 || first == quote || load<i8>(end - 1) <= 0x20) {
    locateContent(start, end);
    start = contentStart;
    end = contentEnd;
    if (contentIsQuoted) doubled = quote;
  }
  if (start == end) {
    const isNull = doubled < 0 && load<i32>(textColumn, 8) != 0;
    storeCell(cell, isNull ? NULL_ENTRY : EMPTY_ENTRY, -1);
    return;
  }

  const credit = load<i32>(textColumn, 12);
  if (credit > 0 && end - start < ENTRY_BYTES) {
    const known = entryCount;
    const found = findEntry(start, end - start, doubled);
    const isHit = found != 0 && found < known;
    store<i32>(textColumn, isHit ? min(credit + 1, FULL_CREDIT) : credit - COST_OF_A_MISS, 12);
    if (found != 0) {
      storeCell(cell, found, -1);
      return;
    }
  }

  const narrowEnd = copyNarrow(start, end, NARROW + narrowLength, doubled) - NARROW;
  if (narrowEnd >= 0) {
    storeCell(cell, narrowLength, narrowEnd);
    narrowLength = narrowEnd;
  } else {
    const wideEnd = (copyWide(start, end, WIDE + wideLength * 2, doubled) - WIDE) >> 1;
    storeCell(cell, ~wideLength, wideEnd);
    wideLength = wideEnd;
  }
}

/** Fills the cells of the first `textColumns` columns in the table of text columns. */
export function readTexts(rows: i32, textColumns: i32, columns: i32): void {
  narrowLength = 0;
  wideLength = 0;
  const tableEnd = TEXT_COLUMNS + textColumns * TEXT_COLUMN_BYTES;
  for (let row = 0; row < rows; row++) {
    const ends = fieldEndsOf(row);
    const cells = CELLS + row * columns * 8;
    for (let column = TEXT_COLUMNS; column < tableEnd; column += TEXT_COLUMN_BYTES) {
      readText(ends + load<i32>(column) * 4, cells + load<i32>(column, 4), column);
    }
  }
}

/** Fills a cell for every field of every row. Fields past the table of text columns use its last column. */
export function readAllFields(rows: i32, textColumns: i32): void {
  narrowLength = 0;
  wideLength = 0;
  const lastColumn = TEXT_COLUMNS + (textColumns - 1) * TEXT_COLUMN_BYTES;
  let cell = CELLS;
  for (let row = 0; row < rows; row++) {
    const last = fieldEndsOf(row + 1) - 4;
    let column = TEXT_COLUMNS;
    for (let entry = fieldEndsOf(row); entry < last; entry += 4, cell += 8) {
      readText(entry, cell, column);
      column = min(column + TEXT_COLUMN_BYTES, lastColumn);
    }
  }
}
