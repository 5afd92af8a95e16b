// Each parser stores its value in a cell and returns true, or returns false when the text is not in a
// common form. JavaScript then decides whether it is a rare form or a fault.

import { decimalMark } from './dialect';
import { byteAt } from './spaces';

const MINUS: i32 = 0x2d;
const PLUS: i32 = 0x2b;
const ZERO: i32 = 0x30;
const EACH_BYTE: u64 = 0x0101010101010101;
const ZEROS: u64 = EACH_BYTE * 0x30;

/** Every power of ten that a double holds exactly. */
const POWERS_OF_TEN = memory.data<f64>([
  1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19,
  1e20, 1e21, 1e22,
]);

// @inline
function powerOfTen(exponent: i32): f64 {
  return load<f64>(POWERS_OF_TEN + usize(exponent << 3));
}

/** The 1 to 8 bytes before `end`, each less the digit zero, behind leading zeros. */
// @inline
function loadDigits(end: i32, length: i32): u64 {
  return (load<u64>(end - 8) ^ ZEROS) & (u64(-1) << u64((8 - length) << 3));
}

// @inline
function areDigits(digits: u64): bool {
  return (((digits + EACH_BYTE * 0x76) | digits) & (EACH_BYTE * 0x80)) == 0;
}

/** Adds up eight digits in three steps, with no branch on their number. */
// @inline
function valueOfDigits(digits: u64): i32 {
  const pairs = (digits * 10 + (digits >> 8)) & 0x00ff00ff00ff00ff;
  const fours = (pairs * 100 + (pairs >> 16)) & 0x0000ffff0000ffff;
  return i32(fours * 10000 + (fours >> 32));
}

/** The value of 1 to 18 digits, or -1. */
// @inline
function unsignedValue(start: i32, end: i32): i64 {
  const length = end - start;
  if (u32(length - 1) < 8) {
    const digits = loadDigits(end, length);
    return areDigits(digits) ? i64(valueOfDigits(digits)) : -1;
  }
  if (u32(length - 1) >= 18) return -1;
  let value: i64 = 0;
  for (let at = start; at < end; at++) {
    const digit = u32(byteAt(at) - ZERO);
    if (digit > 9) return -1;
    value = value * 10 + i64(digit);
  }
  return value;
}

/** Stores a 64-bit integer. A `limit` above 0 admits the values from `-limit - 1` to `limit`. */
// @inline
export function parseInteger(start: i32, end: i32, cell: i32, limit: i32): bool {
  const negative = i32(byteAt(start) == MINUS);
  const value = unsignedValue(start + negative, end);
  store<i64>(cell, select<i64>(-value, value, negative));
  return value >= 0 && (limit == 0 || value <= i64(limit) + i64(negative));
}

// @inline
function highHalf(value: f64): f64 {
  const scaled = value * 134217729.0;
  return scaled - (scaled - value);
}

/**
 * `digits / divisor` for digits that a double cannot hold, correctly rounded, or NaN when that is not sure.
 * Dekker's product gives the exact remainder of a first division, and so a correction that is good to 52
 * bits. If the sum is the same a little above and below the correction, it is the nearest double.
 */
function divideLongDigits(digits: u64, divisor: f64): f64 {
  const rounded = f64(digits);
  const lost = f64(i64(digits - u64(rounded)));
  const quotient = rounded / divisor;
  const product = quotient * divisor;
  const quotientHigh = highHalf(quotient);
  const quotientLow = quotient - quotientHigh;
  const divisorHigh = highHalf(divisor);
  const divisorLow = divisor - divisorHigh;
  const productError =
    quotientHigh * divisorHigh -
    product +
    quotientHigh * divisorLow +
    quotientLow * divisorHigh +
    quotientLow * divisorLow;
  const correction = (rounded - product - productError + lost) / divisor;
  const above = quotient + correction * (1 + 1e-12);
  return above == quotient + correction * (1 - 1e-12) ? above : NaN;
}

/** An unsigned number of up to 19 significant digits, scaled by up to 22 powers of ten, or NaN. */
function unsignedDouble(start: i32, end: i32): f64 {
  let digits: u64 = 0;
  let significant = 0;
  let markAt = -1;
  let at = start;
  for (; at < end; at++) {
    const byte = byteAt(at);
    if (u32(byte - ZERO) <= 9) {
      significant += i32((significant | (byte - ZERO)) != 0);
      digits = digits * 10 + u64(byte - ZERO);
    } else if (byte == decimalMark && markAt < 0) markAt = at;
    else break;
  }
  if (at - start == i32(markAt >= 0) || significant > 19) return NaN;
  let exponent = markAt < 0 ? 0 : markAt + 1 - at;
  if (at < end) {
    if ((byteAt(at) | 0x20) != 0x65) return NaN;
    const sign = byteAt(at + 1);
    const written = unsignedValue(at + 1 + i32(sign == MINUS || sign == PLUS), end);
    if (u64(written) > 1000) return NaN;
    exponent += sign == MINUS ? -i32(written) : i32(written);
  }
  if (abs(exponent) > 22) return NaN;
  const scale = powerOfTen(abs(exponent));
  // One operation on two exact doubles is correctly rounded.
  if (digits <= u64(1) << 53) return exponent < 0 ? f64(i64(digits)) / scale : f64(i64(digits)) * scale;
  return exponent > 0 ? NaN : divideLongDigits(digits, scale);
}

export function parseDouble(start: i32, end: i32, cell: i32): bool {
  const negative = i32(byteAt(start) == MINUS);
  if (end - start <= negative) return false;
  const value = unsignedDouble(start + negative, end);
  store<u64>(cell, reinterpret<u64>(value) | (u64(negative) << 63));
  return value == value;
}

/** By the bits that show where in eight bytes the decimal marks are: the divisor, or NaN for several marks. */
const DIVISORS = memory.data(256 * 8);
for (let marks = 0; marks < 256; marks++) {
  const divisor = marks == 0 ? 1 : popcnt(marks) == 1 ? powerOfTen(7 - ctz(marks)) : NaN;
  store<f64>(DIVISORS + usize(marks << 3), divisor);
}

/** Eight zero bytes and eight full ones. The eight from `length` on keep the last `length` bytes of a word. */
const TAIL_MASKS = memory.data<u64>([0, u64.MAX_VALUE]);

// @inline
function loadPair(first: usize, second: usize): v128 {
  return v128.load64_lane(second, v128.load64_zero(first), 1);
}

/**
 * Parses two numbers at once, one in each half of a vector, if each has at most 8 bytes after its sign and no
 * exponent. `marks` holds the decimal mark, less the digit zero, in every byte.
 */
// @inline
export function parseTwoDoubles(
  startA: i32,
  endA: i32,
  cellA: i32,
  startB: i32,
  endB: i32,
  cellB: i32,
  marks: v128,
): bool {
  const negativeA = i32(byteAt(startA) == MINUS);
  const negativeB = i32(byteAt(startB) == MINUS);
  const lengthA = endA - startA - negativeA;
  const lengthB = endB - startB - negativeB;
  if (u32((lengthA - 1) | (lengthB - 1)) >= 8) return false;
  const tails = loadPair(TAIL_MASKS + usize(lengthA), TAIL_MASKS + usize(lengthB));
  const bytes = v128.and(v128.xor(loadPair(endA - 8, endB - 8), i8x16.splat(i8(ZERO))), tails);

  // The digits before the mark move up a byte, over it.
  const isMark = i8x16.eq(bytes, marks);
  const fromMark = v128.or(isMark, i64x2.neg(isMark));
  const before = v128.andnot(i64x2.ne(isMark, i64x2.splat(0)), fromMark);
  const digits = v128.or(i64x2.shl(v128.and(bytes, before), 8), v128.andnot(bytes, v128.or(before, isMark)));

  // A mark in the last byte is left to the slower parser, since it may stand alone.
  const markBits = i8x16.bitmask(isMark);
  const divisors = loadPair(DIVISORS + usize((markBits & 0xff) << 3), DIVISORS + usize((markBits >> 8) << 3));
  const notDigits = i8x16.sub_sat_u(digits, i8x16.splat(9));
  if ((markBits & 0x8080) != 0 || v128.any_true(v128.or(notDigits, f64x2.ne(divisors, divisors))))
    return false;

  const pairs = i16x8.shr_u(i16x8.mul(digits, i16x8.splat(10 * 256 + 1)), 8);
  const fours = i32x4.dot_i16x8_s(pairs, i32x4.splat(100 | (1 << 16)));
  const eights = i32x4.dot_i16x8_s(i16x8.narrow_i32x4_s(fours, fours), i32x4.splat(10000 | (1 << 16)));
  const values = f64x2.div(f64x2.convert_low_i32x4_s(eights), divisors);
  store<i64>(cellA, i64x2.extract_lane(values, 0) | (i64(negativeA) << 63));
  store<i64>(cellB, i64x2.extract_lane(values, 1) | (i64(negativeB) << 63));
  return true;
}

// @inline
export function parseBoolean(start: i32, end: i32, cell: i32): bool {
  const length = end - start;
  if (length == 1) {
    const digit = u32(byteAt(start) - ZERO);
    store<i64>(cell, i64(digit));
    return digit <= 1;
  }
  const lowerCase = load<u64>(start) | (EACH_BYTE * 0x20);
  const isTrue = i32(length == 4) & i32(u32(lowerCase) == 0x65757274);
  const isFalse = i32(length == 5) & i32((lowerCase & 0xffffffffff) == 0x65736c6166);
  store<i64>(cell, i64(isTrue));
  return (isTrue | isFalse) != 0;
}
