// Numbers and dates go straight into bytes, because making a string of each would take most of a writer's time.
// Each function writes at `at` and returns where it stopped.

const ZERO = 0x30;
const POINT = 0x2e;
const MINUS = 0x2d;
const COLON = 0x3a;
const MS_PER_DAY = 86_400_000;
const YEAR_10000 = 253_402_300_800_000;

/** No number or date is longer. */
export const LONGEST_DIGITS: number = 32;

function putAscii(bytes: Uint8Array, at: number, text: string): number {
  for (let index = 0; index < text.length; index++) bytes[at++] = text.charCodeAt(index);
  return at;
}

/** `value` is below 2^31. */
function putPadded(bytes: Uint8Array, at: number, value: number, width: number): number {
  for (let index = at + width - 1; index >= at; index--) {
    const rest = (value / 10) | 0;
    bytes[index] = ZERO + value - rest * 10;
    value = rest;
  }
  return at + width;
}

function putWhole(bytes: Uint8Array, at: number, value: number): number {
  let width = 1;
  for (let rest = value; rest >= 10; rest = (rest / 10) | 0) width++;
  return putPadded(bytes, at, value, width);
}

/** As `String(value)`, but a negative zero keeps its sign. */
export function putNumber(bytes: Uint8Array, at: number, value: number): number {
  if (value < 0 || Object.is(value, -0)) {
    bytes[at++] = MINUS;
    value = -value;
  }
  const whole = value | 0;
  if (whole === value) return putWhole(bytes, at, whole);
  // Decimals of up to 15 digits never share a double, so one that gives this double is its shortest form.
  const millionths = Math.floor(value * 1e6 + 0.5);
  if (!(value < 1e9 && millionths / 1e6 === value)) return putAscii(bytes, at, String(value));
  at = putWhole(bytes, at, whole);
  bytes[at++] = POINT;
  for (let fraction = (millionths - whole * 1e6) | 0; fraction > 0;) {
    const digit = (fraction / 100_000) | 0;
    bytes[at++] = ZERO + digit;
    fraction = ((fraction - digit * 100_000) * 10) | 0;
  }
  return at;
}

/** As `toISOString`, for a valid time. */
export function putDate(bytes: Uint8Array, at: number, time: number): number {
  if (time < 0 || time >= YEAR_10000) return putAscii(bytes, at, new Date(time).toISOString());
  const days = Math.floor(time / MS_PER_DAY) | 0;
  const ms = (time - days * MS_PER_DAY) | 0;
  // Counted in eras of 400 years and in years that start in March, so that a leap day comes last.
  const era = ((days + 719_468) / 146_097) | 0;
  const dayOfEra = days + 719_468 - era * 146_097;
  const leapDays = ((dayOfEra / 1460) | 0) - ((dayOfEra / 36_524) | 0) + ((dayOfEra / 146_096) | 0);
  const yearOfEra = ((dayOfEra - leapDays) / 365) | 0;
  const dayOfYear = dayOfEra - (365 * yearOfEra + (yearOfEra >> 2) - ((yearOfEra / 100) | 0));
  const fromMarch = ((5 * dayOfYear + 2) / 153) | 0;
  at = putPadded(bytes, at, era * 400 + yearOfEra + (fromMarch < 10 ? 0 : 1), 4);
  at = putPart(bytes, at, MINUS, fromMarch < 10 ? fromMarch + 3 : fromMarch - 9);
  at = putPart(bytes, at, MINUS, dayOfYear - (((153 * fromMarch + 2) / 5) | 0) + 1);
  at = putPart(bytes, at, 0x54, (ms / 3_600_000) | 0);
  at = putPart(bytes, at, COLON, ((ms / 60_000) | 0) % 60);
  at = putPart(bytes, at, COLON, ((ms / 1000) | 0) % 60);
  bytes[at] = POINT;
  at = putPadded(bytes, at + 1, ms % 1000, 3);
  bytes[at] = 0x5a;
  return at + 1;
}

function putPart(bytes: Uint8Array, at: number, mark: number, twoDigits: number): number {
  bytes[at] = mark;
  return putPadded(bytes, at + 1, twoDigits, 2);
}
