import type * as Luxon from 'luxon';
import { HeadwaterError } from '../../errors.js';
import { toLuxonPattern } from './date-patterns.js';

/** Gives the epoch milliseconds of a text, or undefined if it is not a date. */
export type DateParser = (text: string) => number | undefined;

const MINUTE = 60_000;
const DAY = 24 * 60 * MINUTE;
const MOST_REMEMBERED = 10_000;
const LONGEST_DATE = 200;

let loadedLuxon: typeof Luxon | undefined;

/** Must have settled before a parser with a pattern or a zone is made. */
export async function loadDateLibrary(): Promise<void> {
  loadedLuxon ??= await import('luxon');
}

function luxon(): typeof Luxon {
  if (loadedLuxon) return loadedLuxon;
  throw new HeadwaterError('INVALID_JOB', 'Dates with a format or a timeZone can be read only inside a job.');
}

/** Remembers results, because Luxon takes microseconds and the dates of a file repeat. */
function remembering<Key, Value>(compute: (key: Key) => Value): (key: Key) => Value {
  const known = new Map<Key, Value>();
  return (key) => {
    if (known.has(key)) return known.get(key) as Value;
    if (known.size === MOST_REMEMBERED) known.clear();
    const value = compute(key);
    known.set(key, value);
    return value;
  };
}

/**
 * Gives the instant at which a zone's clocks show a time. A time that they skip or repeat is read with the
 * offset from before the change, as in Java. Luxon's own choice depends on the day on which it runs.
 */
function wallClockOf(timeZone: string | undefined): (wallTime: number) => number {
  if (timeZone === undefined) return (wallTime) => wallTime;
  const zone = luxon().Info.normalizeZone(timeZone);
  const offsetAt = (instant: number): number => Math.round(zone.offset(instant) * MINUTE);
  const offsetOnDay = remembering((day: number) => offsetAt(day * DAY));
  return (wallTime) => {
    const day = Math.floor(wallTime / DAY);
    const [before, after] = [offsetOnDay(day - 1), offsetOnDay(day + 2)];
    if (before === after || offsetAt(wallTime - before) === before) return wallTime - before;
    return wallTime - (offsetAt(wallTime - after) === after ? after : before);
  };
}

const ISO_DATE =
  /^(\d{4})-(\d\d)-(\d\d)(?:[T ](\d\d):(\d\d)(?::(\d\d)(?:[.,](\d+))?)? ?(Z|UTC|([+-])([01]\d|2[0-3])(?::?([0-5]\d))?)?)?$/i;

function isoParser(timeZone: string | undefined): DateParser {
  const instantOf = wallClockOf(timeZone);
  return (text) => {
    const match = ISO_DATE.exec(text);
    if (!match) return undefined;
    const [
      ,
      year,
      month,
      day,
      hour = '00',
      minute = '00',
      second = '00',
      fraction = '',
      zone,
      sign,
      hours,
      minutes,
    ] = match;
    const midnight = Date.parse(`${year}-${month}-${day}`);
    // Date.parse turns 30 February into a day of March.
    if (new Date(midnight).getUTCDate() !== Number(day) || hour > '23' || minute > '59' || second > '59')
      return undefined;
    const seconds = (Number(hour) * 60 + Number(minute)) * 60 + Number(second);
    const wallTime = midnight + seconds * 1000 + Number(fraction.slice(0, 3).padEnd(3, '0'));
    if (zone === undefined) return instantOf(wallTime);
    const offset = (Number(hours ?? 0) * 60 + Number(minutes ?? 0)) * MINUTE;
    return sign === '-' ? wallTime + offset : wallTime - offset;
  };
}

const BAD_OFFSET = /[+-](?:(?:2[4-9]|[3-9]\d)(?::?\d\d)?|\d\d:?[6-9]\d)$/;
const BAD_HOUR_OF_TWELVE = /(?<![\d:.])(?:1[3-9]|[2-9]\d)(?::\d\d)+(?:[.,]\d+)? ?[AP]M/i;

function patternParser(format: string, timeZone: string | undefined): DateParser {
  const { DateTime } = luxon();
  const pattern = toLuxonPattern(format);
  const options = { locale: 'en-US', numberingSystem: 'latn', zone: 'utc' } as const;
  const letters = pattern.replace(/'[^']*'/g, '');
  const hasOffset = letters.includes('Z');
  const instantOf = wallClockOf(hasOffset ? undefined : timeZone);
  // Luxon reads +02:00 and +0200 with different tokens, and Z with neither.
  const patterns = hasOffset ? [pattern, pattern.replace('ZZ', 'ZZZ')] : [pattern];
  const parsers = patterns.map((variant) => DateTime.buildFormatParser(variant, options));

  function tryParser(text: string, parser: Luxon.TokenParser): number | undefined {
    try {
      const date = DateTime.fromFormatParser(text, parser, options);
      return date.isValid ? instantOf(date.toMillis()) : undefined;
    } catch {
      // It throws instead when the application has set Luxon's throwOnInvalid.
      return undefined;
    }
  }
  const parse = remembering((text: string) => {
    // Luxon does not check these ranges.
    if ((hasOffset && BAD_OFFSET.test(text)) || BAD_HOUR_OF_TWELVE.test(text)) return undefined;
    const spelt = hasOffset ? text.replace(/(Z|UTC|GMT)$/, '+00:00') : text;
    return parsers.reduce<number | undefined>((time, parser) => time ?? tryParser(spelt, parser), undefined);
  });
  return (text) => (text.length > LONGEST_DATE ? undefined : parse(text));
}

export function createDateParser(format: string | undefined, timeZone: string | undefined): DateParser {
  return format === undefined ? isoParser(timeZone) : patternParser(format, timeZone);
}
