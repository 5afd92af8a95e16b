// Proposes patterns for a date that is not ISO 8601. Where day and month could be either way, it gives both.

const TIME = /(?:^|[ T:,]+)(\d{1,2}):\d\d(:\d\d)?([.,]\d+)?( ?[AP]M)?( ?)(Z|UTC|GMT|[+-]\d\d:?\d\d)?$/i;
const MONTH = /^(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)/i;
const WEEKDAY = /^(mon|tue|wed|thu|fri|sat|sun)/i;
const LONGEST_DATE = 60;

/** The ways in which the year, month and day may be ordered. Two-digit years are taken to stand last. */
const ORDERS = ['ymd', 'dmy', 'mdy'] as const;

function timePattern(text: string): { datePart: string; pattern: string } {
  // The date ends in digits, which the hour must not take for its own.
  const match = [...text.matchAll(/[ T:,]+(?=\d{1,2}:\d\d)/g)].map(({ index }) =>
    TIME.exec(text.slice(index)),
  )[0];
  if (!match || match.index !== 0) return { datePart: text, pattern: '' };
  const [whole, hour = '', seconds, fraction, half, gap = '', zone] = match;
  const separator = whole.slice(0, whole.indexOf(hour)).replace('T', "'T'");
  const clock = `${half ? 'h' : 'H'}:mm${seconds ? ':ss' : ''}${fraction ? `${fraction[0]}SSS` : ''}`;
  const pattern = `${separator}${clock}${half?.replace(/[AP]M/i, 'a') ?? ''}${zone ? `${gap}X` : ''}`;
  return { datePart: text.slice(0, -whole.length), pattern };
}

function tokenFor(part: string, role: string, isLast: boolean): string | undefined {
  const value = Number(part);
  if (MONTH.test(part)) return role === 'm' ? (part.length > 3 ? 'MMMM' : 'MMM') : undefined;
  if (!/^\d+$/.test(part)) return undefined;
  if (role === 'y') return part.length === 4 ? 'yyyy' : part.length === 2 && isLast ? 'yy' : undefined;
  if (part.length > 2 || value < 1) return undefined;
  return role === 'm' ? (value <= 12 ? 'M' : undefined) : value <= 31 ? 'd' : undefined;
}

export function proposeDateFormats(text: string): string[] {
  if (text.length > LONGEST_DATE) return [];
  const { datePart, pattern: time } = timePattern(text);
  if (/^(19|20)\d\d(0[1-9]|1[0-2])[0-3]\d$/.test(datePart)) return [`yyyyMMdd${time}`];
  const [weekday = ''] = WEEKDAY.test(datePart) ? (/^[a-z]+,? /i.exec(datePart) ?? []) : [];
  const match = /^(\d+|[a-z]+)([-./, ]+)(\d+|[a-z]+)([-./, ]+)(\d+)$/i.exec(datePart.slice(weekday.length));
  if (!match) return [];
  const [, first = '', gap, second = '', secondGap, third = ''] = match;
  const prefix = weekday.replace(/[a-z]+/i, (name) => (name.length > 3 ? 'EEEE' : 'EEE'));
  return ORDERS.flatMap((order) => {
    const [a, b, c] = [first, second, third].map((part, index) => tokenFor(part, order[index]!, index === 2));
    return a && b && c ? [`${prefix}${a}${gap}${b}${secondGap}${c}${time}`] : [];
  });
}
