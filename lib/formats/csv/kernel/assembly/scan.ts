// Finds the ends of records and fields. The scan only accepts: it stops before any record that is not
// plainly good, and the general path then judges that record, so both paths report the same faults.

import {
  carriageReturn,
  commentLength,
  CR,
  CR_IS_DATA,
  CR_IS_REQUIRED,
  delimiter,
  quote,
  terminator,
  trims,
} from './dialect';
import { COMMENT, FIELD_ENDS, ROW_BYTES, ROWS } from './memory';
import { byteAt, isPadding, skipPadding, trimStart } from './spaces';

/** Why a scan stopped: no whole record is left, the row table is full, or the next record is irregular. */
export const EXHAUSTED: i32 = 0;
export const FULL: i32 = 1;
export const IRREGULAR: i32 = 2;

export let stopReason: i32 = EXHAUSTED;
/** The start of the first record that the last scan did not take. */
export let stoppedAt: i32 = 0;
/** The line breaks before `stoppedAt`. */
export let linesScanned: i32 = 0;

let minFields: i32 = 0;
let maxFields: i32 = 0;
let maxRecordBytes: i32 = 0;
let skipsBlankLines: bool = false;
let refusesEmptyRows: bool = false;
let suspectQuote: i32 = -1;

/** `suspect` is a byte that makes a record irregular when a field starts with it, or -1. */
export function setRecordRules(
  fewestFields: i32,
  mostFields: i32,
  mostBytes: i32,
  skipBlankLines: bool,
  refuseEmptyRows: bool,
  suspect: i32,
): void {
  minFields = fewestFields;
  maxFields = mostFields;
  maxRecordBytes = mostBytes;
  skipsBlankLines = skipBlankLines;
  refusesEmptyRows = refuseEmptyRows;
  suspectQuote = suspect;
}

// @inline
function matches16(at: i32, a: v128, b: v128): u64 {
  const bytes = v128.load(at);
  return u64(u32(i8x16.bitmask(v128.or(i8x16.eq(bytes, a), i8x16.eq(bytes, b)))));
}

/** One bit for each of the 64 bytes from `at` that equals `a` or `b`. */
// @inline
function matches64(at: i32, a: v128, b: v128): u64 {
  const low = matches16(at, a, b) | (matches16(at + 16, a, b) << 16);
  return low | (matches16(at + 32, a, b) << 32) | (matches16(at + 48, a, b) << 48);
}

/** Stores the addresses of the four lowest bits after `entry`, and returns the other bits. */
// @inline
function storeFour(entry: i32, block: i32, bits: u64): u64 {
  const second = bits & (bits - 1);
  const third = second & (second - 1);
  const fourth = third & (third - 1);
  store<i32>(entry, block + i32(ctz(bits)), 4);
  store<i32>(entry, block + i32(ctz(second)), 8);
  store<i32>(entry, block + i32(ctz(third)), 12);
  store<i32>(entry, block + i32(ctz(fourth)), 16);
  return fourth & (fourth - 1);
}

/**
 * Adds an entry for each bit, and returns the last entry. It writes eight at a time, whatever their number,
 * because a loop that ends at the last bit is mispredicted. Later entries overwrite the surplus.
 */
// @inline
function storeFieldEnds(entry: i32, block: i32, bits: u64): i32 {
  let rest = bits;
  for (let to = entry; rest != 0; to += 32) rest = storeFour(to + 16, block, storeFour(to, block, rest));
  return entry + (i32(popcnt(bits)) << 2);
}

// @inline
function isComment(start: i32): bool {
  let matched = 0;
  while (matched < commentLength && byteAt(start + matched) == byteAt(COMMENT + matched)) matched++;
  return matched == commentLength;
}

/** Whether the fields whose ends lie after the entry `first`, up to the entry `last`, hold nothing. */
function areEmpty(first: i32, last: i32): bool {
  for (let entry = first; entry < last; entry += 4) {
    const start = load<i32>(entry) + 1;
    const end = load<i32>(entry, 4);
    if (start < end && (!trims || byteAt(start) == quote || trimStart(start, end) < end)) return false;
  }
  return true;
}

// @inline
function startsField(quoteAt: i32, fieldStart: i32): bool {
  let at = quoteAt;
  if (trims) while (at > fieldStart && isPadding(byteAt(at - 1))) at--;
  return at == fieldStart;
}

// @inline
function mayEndField(at: i32): bool {
  const byte = byteAt(at);
  if (byte == delimiter) return true;
  if (byte == terminator) return carriageReturn != CR_IS_REQUIRED;
  return byte == CR && carriageReturn != CR_IS_DATA && byteAt(at + 1) == terminator;
}

/** Lists the whole records from `from` to `end` in the row table, and returns their number. */
export function scan(from: i32, end: i32, maxRows: i32): i32 {
  const delimiterByte = delimiter;
  const terminatorByte = terminator;
  const watchedByte = quote >= 0 ? quote : suspectQuote;
  const delimiters = i8x16.splat(i8(delimiterByte));
  const terminators = i8x16.splat(i8(terminatorByte));
  const quotes = i8x16.splat(i8(watchedByte >= 0 ? watchedByte : terminatorByte));

  let block = from - 64;
  // What is still to be passed in the block: its delimiters, and its terminators and quotes.
  let fieldEnds: u64 = 0;
  let pending: u64 = 0;
  let start = from;
  let startLine = 0;
  let line = 0;
  let rows = 0;
  let firstEntry = FIELD_ENDS;
  let entry = firstEntry;
  // While in quotes: the last quote that opened the field or was the second of a pair. Otherwise 0.
  let openQuote = 0;
  let inComment = commentLength > 0 && isComment(start);
  let reason = EXHAUSTED;
  store<i32>(entry, start - 1);

  while (true) {
    const passed = fieldEnds & (pending - 1) & ~pending;
    fieldEnds ^= passed;
    if (openQuote == 0) entry = storeFieldEnds(entry, block, passed);
    if (pending == 0) {
      block += 64;
      if (block >= end) break;
      fieldEnds = matches64(block, delimiters, delimiters);
      pending = matches64(block, terminators, quotes);
      if (end - block < 64) pending &= (u64(1) << u64(end - block)) - 1;
      continue;
    }
    const at = block + i32(ctz(pending));
    pending &= pending - 1;
    const byte = byteAt(at);

    if (openQuote != 0) {
      line += i32(byte == terminatorByte);
      if (byte != watchedByte || at == openQuote) continue;
      if (byteAt(at + 1) == watchedByte) {
        openQuote = at + 1;
        continue;
      }
      openQuote = 0;
      const after = skipPadding(at + 1, end);
      if (mayEndField(after)) continue;
      if (after + 1 < end) reason = IRREGULAR;
      break;
    }

    if (byte != terminatorByte) {
      if (inComment || !startsField(at, load<i32>(entry) + 1)) continue;
      if (quote < 0) {
        reason = IRREGULAR;
        break;
      }
      openQuote = at;
      continue;
    }

    line++;
    const followsReturn = carriageReturn != CR_IS_DATA && at > start && byteAt(at - 1) == CR;
    if (carriageReturn == CR_IS_REQUIRED && !followsReturn) continue;
    const recordEnd = at - i32(followsReturn);
    entry += 4;
    store<i32>(entry, recordEnd);
    const fields = (entry - firstEntry) >> 2;

    const firstByte = i32(load<i8>(start));
    const mayBeEmpty = firstByte <= 0x20 || firstByte == delimiterByte || start == recordEnd;
    const isEmpty = mayBeEmpty && areEmpty(firstEntry, entry);
    const isSkipped = inComment || (isEmpty && fields == 1 && skipsBlankLines);
    if (
      recordEnd - start > maxRecordBytes ||
      (!isSkipped &&
        (fields < minFields ||
          (isEmpty && (refusesEmptyRows || fields > maxFields)) ||
          (fields > maxFields && !areEmpty(firstEntry + maxFields * 4, entry))))
    ) {
      reason = IRREGULAR;
      break;
    }
    if (!isSkipped) {
      const row = ROWS + rows * ROW_BYTES;
      store<i32>(row, start);
      store<i32>(row, recordEnd, 4);
      store<i32>(row, startLine, 8);
      store<i32>(row, firstEntry, 12);
      firstEntry = entry + 4;
      rows++;
    }
    start = at + 1;
    startLine = line;
    if (rows == maxRows) {
      reason = FULL;
      break;
    }
    entry = firstEntry;
    store<i32>(entry, at);
    inComment = commentLength > 0 && isComment(start);
  }

  // Lets every row find its number of fields from the row after it.
  store<i32>(ROWS + rows * ROW_BYTES, firstEntry, 12);
  stopReason = reason;
  stoppedAt = start;
  linesScanned = startLine;
  return rows;
}
