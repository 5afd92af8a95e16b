import { show } from '../../errors.js';
import { invalidOption } from '../../options.js';

/** The letters of a pattern, as Java and Unicode spell them, and Luxon's for the same. */
const LUXON_TOKENS = new Map<string, string>([
  ...'yy yyyy M MM MMM MMMM d dd EEE EEEE H HH h hh m mm s ss a'
    .split(' ')
    .map((token): [string, string] => [token, token]),
  ['y', 'yyyy'],
  ['uuuu', 'yyyy'],
  ['E', 'EEE'],
  ['DDD', 'ooo'],
]);

const MISTAKES = new Map([
  ['YYYY', 'yyyy'],
  ['YY', 'yy'],
  ['DD', 'dd'],
  ['D', 'd'],
  ['A', 'a'],
  // Names such as BST and CST each stand for several zones.
  ['z', 'X for an offset, or set timeZone and put the name in single quotes'],
]);

function badPattern(format: string, problem: string): Error {
  return invalidOption(`The date format ${show(format)} ${problem}`);
}

function toLuxonToken(token: string, format: string): string {
  // A fraction of a second, of up to nine digits. Luxon's S would read ".5" as five milliseconds.
  if (token.startsWith('S')) return 'u';
  if (/^[XxZ]/.test(token)) return 'ZZ';
  const known = LUXON_TOKENS.get(token) ?? (token === 'T' ? "'T'" : undefined);
  if (known) return known;
  const meant = MISTAKES.get(token);
  const cure = meant
    ? `Write ${meant}.`
    : "Put letters that stand for themselves in single quotes, as in 'at'.";
  throw badPattern(format, `has ${show(token)}, which is not part of a date. ${cure}`);
}

/** Translates a date pattern, and refuses those that would give wrong dates in silence. */
export function toLuxonPattern(format: string): string {
  const tokens: string[] = [];
  const pattern = format.replace(/'[^']*'|([a-zA-Z])\1*/g, (part) => {
    if (part.startsWith("'")) return part;
    tokens.push(toLuxonToken(part, format));
    return tokens.at(-1)!;
  });
  const has = (letter: string): boolean => tokens.some((token) => token.startsWith(letter));
  if (!has('y'))
    throw badPattern(format, 'has no year (yyyy). Read a time of day as a string or with a function.');
  if (!has('M') && !has('o') && (has('d') || has('m')))
    throw badPattern(format, 'has no month. MM is the month, and mm the minute.');
  if (has('m') && !has('H') && !has('h'))
    throw badPattern(format, 'has minutes and no hour. MM is the month, and mm the minute.');
  if (has('s') && !has('m'))
    throw badPattern(format, 'has seconds and no minutes. mm is the minute, and MM the month.');
  if (has('u') && !has('s')) throw badPattern(format, 'has a fraction (S) and no seconds. ss is the second.');
  if (tokens.filter((token) => /^MM?$/.test(token)).length > 1)
    throw badPattern(format, 'has two months. mm is the minute.');
  if (has('h') && !has('a'))
    throw badPattern(format, 'has a 12-hour clock (h) and no AM or PM (a). HH is the 24-hour clock.');
  return pattern;
}

/** Returns Luxon's name for a zone. */
export function checkTimeZone(zone: string): string {
  const offset = /^(?:UTC|GMT)?([+-](?:[01]?\d|2[0-3]))(?::?([0-5]\d))?$/i.exec(zone);
  if (offset) return `UTC${offset[1]}:${offset[2] ?? '00'}`;
  const name = zone.includes('/') ? canonicalZone(zone) : undefined;
  if (name !== undefined) return name;
  throw invalidOption(
    `The time zone ${show(zone)} is unknown, or is an abbreviation that may mean several. ` +
      "Use a name such as 'Europe/Oslo', or an offset such as '+02:00'.",
  );
}

function canonicalZone(zone: string): string | undefined {
  try {
    return new Intl.DateTimeFormat('en-US', { timeZone: zone }).resolvedOptions().timeZone;
  } catch {
    return undefined;
  }
}
