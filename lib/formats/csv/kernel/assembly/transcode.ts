// Copies valid UTF-8 into the forms that V8 turns into strings by a plain copy, undoing doubled quotes.

import { byteAt } from './spaces';

/** A bit for each of 16 bytes that is not ASCII or is the quote. */
// @inline
function specialBits(bytes: v128, quotes: v128): i32 {
  return i8x16.bitmask(v128.or(bytes, i8x16.eq(bytes, quotes)));
}

/** Copies ASCII text to `target` and returns where it ends, or -1 for other text. `quote` may be -1. */
// @inline
export function copyNarrow(start: i32, end: i32, target: i32, quote: i32): i32 {
  const quotes = i8x16.splat(i8(quote));
  let from = start;
  let to = target;
  while (true) {
    const bytes = v128.load(from);
    v128.store(to, bytes);
    const plain = ctz(specialBits(bytes, quotes) | 0x10000);
    if (plain >= end - from) break;
    from += plain;
    to += plain;
    if (plain == 16) continue;
    if (byteAt(from) != quote) return -1;
    from += 2;
    to += 1;
  }
  return to + end - from;
}

/** Copies text to `target` as UTF-16 and returns where it ends. `quote` may be -1. */
export function copyWide(start: i32, end: i32, target: i32, quote: i32): i32 {
  const quotes = i8x16.splat(i8(quote));
  let from = start;
  let to = target;
  while (true) {
    const bytes = v128.load(from);
    v128.store(to, i16x8.extend_low_i8x16_u(bytes));
    v128.store(to, i16x8.extend_high_i8x16_u(bytes), 16);
    const special = specialBits(bytes, quotes);
    if (special == 0 && end - from > 16) {
      from += 16;
      to += 32;
      continue;
    }
    const plain = ctz(special);
    if (plain >= end - from) break;
    from += plain;
    to += plain * 2;
    do {
      const first = byteAt(from);
      const second = byteAt(from + 1) & 0x3f;
      if (first < 0xe0) {
        store<u16>(to, select<i32>(first, ((first & 0x1f) << 6) | second, first < 0x80));
        from += 2;
      } else if (first < 0xf0) {
        store<u16>(to, (first << 12) | (second << 6) | (byteAt(from + 2) & 0x3f));
        from += 3;
      } else {
        const tail = ((byteAt(from + 2) & 0x3f) << 6) | (byteAt(from + 3) & 0x3f);
        const beyondPlane0 = (((first & 0x07) << 18) | (second << 12) | tail) - 0x10000;
        store<u16>(to, 0xd800 | (beyondPlane0 >> 10));
        to += 2;
        store<u16>(to, 0xdc00 | (beyondPlane0 & 0x3ff));
        from += 4;
      }
      to += 2;
    } while (from < end && byteAt(from) >= 0x80);
  }
  return to + (end - from) * 2;
}
