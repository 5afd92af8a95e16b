import { delimiter, quote, terminator, trims } from './dialect';

// @inline
export function byteAt(at: i32): i32 {
  return load<u8>(at);
}

/** Whether a byte may stand between a delimiter and a quoted field. */
// @inline
export function isPadding(byte: i32): bool {
  return (byte == 0x20 || byte == 0x09) && byte != delimiter && byte != terminator && byte != quote;
}

// @inline
export function skipPadding(from: i32, end: i32): i32 {
  let at = from;
  if (trims) while (at < end && isPadding(byteAt(at))) at++;
  return at;
}

/** The length of the character at `at` if `String.prototype.trim` removes it, or else 0. */
function spaceLength(at: i32): i32 {
  const first = byteAt(at);
  if (first < 0x80) return i32(first == 0x20 || u32(first - 0x09) <= 4);
  if (first == 0xc2) return byteAt(at + 1) == 0xa0 ? 2 : 0;
  const bytes = (first << 16) | (byteAt(at + 1) << 8) | byteAt(at + 2);
  const isSpace =
    u32(bytes - 0xe28080) <= 0x0a ||
    bytes == 0xe19a80 ||
    bytes == 0xe280a8 ||
    bytes == 0xe280a9 ||
    bytes == 0xe280af ||
    bytes == 0xe2819f ||
    bytes == 0xe38080 ||
    bytes == 0xefbbbf;
  return isSpace ? 3 : 0;
}

export function trimStart(start: i32, end: i32): i32 {
  let at = start;
  while (at < end) {
    const length = spaceLength(at);
    if (length == 0) break;
    at += length;
  }
  return at;
}

export function trimEnd(start: i32, end: i32): i32 {
  let at = end;
  while (at > start) {
    let last = at - 1;
    while (last > start && (byteAt(last) & 0xc0) == 0x80) last--;
    if (spaceLength(last) == 0) break;
    at = last;
  }
  return at;
}
