import { byteAt } from './spaces';

const DASH: i32 = 0x2d;
const COLON: i32 = 0x3a;
/** Larger than any part of a date, so that every range check also refuses what is not a digit. */
const NOT_DIGITS: i32 = 100000;

// @inline
function twoDigits(at: i32): i32 {
  const tens = u32(byteAt(at) - 0x30);
  const ones = u32(byteAt(at + 1) - 0x30);
  return tens > 9 || ones > 9 ? NOT_DIGITS : i32(tens * 10 + ones);
}

// @inline
function daysInMonth(year: i32, month: i32): i32 {
  if (month != 2) return 30 + ((month + (month >> 3)) & 1);
  return 28 + i32(year % 4 == 0 && (year % 100 != 0 || year % 400 == 0));
}

/** Counts years from March, which puts the leap day last. */
// @inline
function daysSince1970(year: i32, month: i32, day: i32): i32 {
  const years = u32(year - i32(month <= 2));
  const months = u32(month <= 2 ? month + 9 : month - 3);
  return i32(years * 365 + years / 4 - years / 100 + years / 400 + (153 * months + 2) / 5) + day - 719469;
}

/** Stores the epoch milliseconds of `2024-05-17`, or of that with `T09:30:00`, a fraction and an offset. */
export function parseTimestamp(start: i32, end: i32, cell: i32): bool {
  const length = end - start;
  if ((length != 10 && length < 19) || byteAt(start + 4) != DASH || byteAt(start + 7) != DASH) return false;
  const year = twoDigits(start) * 100 + twoDigits(start + 2);
  const month = twoDigits(start + 5);
  const day = twoDigits(start + 8);
  if (u32(year - 1) >= 9999 || u32(month - 1) >= 12 || day < 1 || day > daysInMonth(year, month))
    return false;

  let milliseconds = 0;
  if (length > 10) {
    const separator = byteAt(start + 10);
    const hour = twoDigits(start + 11);
    const minute = twoDigits(start + 14);
    const second = twoDigits(start + 17);
    if (separator != 0x54 && separator != 0x20) return false;
    if (byteAt(start + 13) != COLON || byteAt(start + 16) != COLON) return false;
    if (hour > 23 || minute > 59 || second > 59) return false;
    milliseconds = ((hour * 60 + minute) * 60 + second) * 1000;

    let at = start + 19;
    if (at < end && byteAt(at) == 0x2e) {
      let weight = 100;
      for (at++; at < end && u32(byteAt(at) - 0x30) <= 9; at++) {
        milliseconds += (byteAt(at) - 0x30) * weight;
        weight /= 10;
      }
      if (weight == 100) return false;
    }
    const sign = byteAt(at);
    if (end - at == 6 && (sign == 0x2b || sign == DASH) && byteAt(at + 3) == COLON) {
      const offsetHours = twoDigits(at + 1);
      const offsetMinutes = twoDigits(at + 4);
      if (offsetHours > 23 || offsetMinutes > 59) return false;
      milliseconds += (offsetHours * 60 + offsetMinutes) * (sign == DASH ? 60000 : -60000);
    } else if (at != end && (end - at != 1 || sign != 0x5a)) return false;
  }
  store<f64>(cell, f64(daysSince1970(year, month, day)) * 86400000 + f64(milliseconds));
  return true;
}
