import { quote, trims } from './dialect';
import { ROW_BYTES, ROWS } from './memory';
import { byteAt, skipPadding, trimEnd, trimStart } from './spaces';

/** What `locateContent` found. */
export let contentStart: i32 = 0;
export let contentEnd: i32 = 0;
export let contentIsQuoted: bool = false;

/** The address of a row's entries in the table of field ends. */
// @inline
export function fieldEndsOf(row: i32): i32 {
  return load<i32>(row * ROW_BYTES, ROWS + 12);
}

/** Finds a field's content: what is inside its quotes, or else the field less the spaces that are trimmed. */
export function locateContent(start: i32, end: i32): void {
  const first = skipPadding(start, end);
  contentIsQuoted = first < end && byteAt(first) == quote;
  if (contentIsQuoted) {
    let last = end - 1;
    while (byteAt(last) != quote) last--;
    contentStart = first + 1;
    contentEnd = last;
  } else {
    contentStart = trims ? trimStart(first, end) : start;
    contentEnd = trims ? trimEnd(contentStart, end) : end;
  }
}
