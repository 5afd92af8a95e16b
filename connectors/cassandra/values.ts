// The driver would cut 1.5 to 1, wrap a long that is too large, take "false" for true and a Date's day in local time.
import { isIP } from 'node:net';
import { bufferOf, hasOnlyFields, Unfit } from '../shared/unfit.js';
import type { Driver } from './connection.js';

const DAY_MS = 86_400_000;
const DECIMAL = /^([+-]?)(?=\.?\d)(\d*)\.?(\d*)(?:e([+-]?\d{1,9}))?$/i;
const TIME = /^([01]\d|2[0-3]):[0-5]\d:[0-5]\d(\.\d{1,9})?$/;
const INSTANT = /^\d{4}-\d\d-\d\dT\d\d:\d\d(:\d\d(\.\d{1,3})?)?(Z|[+-]\d\d:\d\d)$/;

/** A type as the driver describes it. */
export interface CqlType {
  readonly code: number;
  readonly info?: unknown;
}

type Fitter = (value: unknown) => unknown;

/** What the values of a type must be, and a conversion that gives undefined for any other. */
type Rule = readonly [expected: string, convert: Fitter];

function wholeNumber(bits: number, isBig: boolean): Rule {
  const limit = 2 ** (bits - 1);
  return [
    bits === Infinity ? 'a bigint or a whole number' : `a whole number of ${bits} bits`,
    (value) => {
      if (typeof value !== 'bigint' && !Number.isSafeInteger(value)) return undefined;
      const whole = value as number | bigint;
      return whole >= -limit && whole < limit ? (isBig ? BigInt(whole) : Number(whole)) : undefined;
    },
  ];
}

/** Epoch milliseconds, or NaN. `Date.parse` takes the 30th of February for a day in March. */
function timeOf(value: unknown, spelling: RegExp): number {
  if (value instanceof Date) return value.getTime();
  if (typeof value !== 'string' || !spelling.test(value)) return NaN;
  const day = value.slice(0, 10);
  return new Date(day).toJSON()?.startsWith(day) ? Date.parse(value) : NaN;
}

function entriesOf(value: unknown): [unknown, unknown][] | undefined {
  if (value instanceof Map) return [...(value as Map<unknown, unknown>)];
  return hasOnlyFields(value) ? Object.entries(value) : undefined;
}

function ruleOf(driver: Driver, { code, info }: CqlType, subject: string): Rule | undefined {
  const { dataTypes: is, BigDecimal, InetAddress, Integer, LocalDate, LocalTime, Tuple } = driver.types;
  const inner = (type: unknown): Fitter =>
    fitterOf(driver, type as CqlType, `A part of ${subject.replace(/^\w/, (first) => first.toLowerCase())}`);
  const kept = (expected: string, test: (value: unknown) => boolean): Rule => [
    expected,
    (value) => (test(value) ? value : undefined),
  ];
  switch (code as (typeof is)[keyof typeof is]) {
    case is.text:
    case is.varchar:
      return kept('a string', (value) => typeof value === 'string');
    case is.ascii:
      return kept(
        'a string of ASCII',
        (value) => typeof value === 'string' && Buffer.byteLength(value) === value.length,
      );
    case is.boolean:
      return kept('true or false', (value) => typeof value === 'boolean');
    case is.double:
      return kept('a number', (value) => typeof value === 'number');
    case is.float:
      return kept(
        'a number in the range of a float',
        (value) =>
          typeof value === 'number' && Number.isFinite(value) === Number.isFinite(Math.fround(value)),
      );
    case is.time:
      return kept('a string such as 13:30:00', (value) =>
        typeof value === 'string' ? TIME.test(value) : value instanceof LocalTime,
      );
    case is.inet:
      return kept('an IP address', (value) =>
        typeof value === 'string' ? isIP(value) > 0 && !value.includes('%') : value instanceof InetAddress,
      );
    case is.tinyint:
      return wholeNumber(8, false);
    case is.smallint:
      return wholeNumber(16, false);
    case is.int:
      return wholeNumber(32, false);
    case is.bigint:
    case is.counter:
      return wholeNumber(64, true);
    case is.varint:
      return wholeNumber(Infinity, true);
    case is.blob:
      return ['bytes', (value) => (value instanceof Uint8Array ? bufferOf(value) : undefined)];
    case is.decimal:
      return [
        'a number, or one as a string',
        (value) => {
          if (value instanceof BigDecimal) return value;
          const parts = /^(string|number|bigint)$/.test(typeof value) ? DECIMAL.exec(String(value)) : null;
          if (!parts) return undefined;
          const [, sign, whole, fraction, exponent = '0'] = parts;
          const digits = Integer.fromString(`${sign === '-' ? sign : ''}${whole}${fraction}`, 10);
          return new BigDecimal(digits as unknown as number, fraction!.length - Number(exponent));
        },
      ];
    case is.timestamp:
      return [
        'a Date, epoch milliseconds, or ISO 8601 with an offset',
        (value) => {
          const time = typeof value === 'number' ? value : timeOf(value, INSTANT);
          return Number.isSafeInteger(time) ? time : undefined;
        },
      ];
    case is.date:
      return [
        'a Date at midnight UTC, or a string such as 2024-05-01',
        (value) => {
          if (value instanceof LocalDate) return value;
          const days = timeOf(value, /^\d{4}-\d\d-\d\d$/) / DAY_MS;
          return Number.isInteger(days) ? LocalDate.fromString(String(days)) : undefined;
        },
      ];
    case is.list:
    case is.set: {
      const fit = inner(info);
      return [
        'an array or a Set',
        (value) => (Array.isArray(value) || value instanceof Set ? Array.from(value, fit) : undefined),
      ];
    }
    case is.map: {
      const [fitKey, fitValue] = (info as CqlType[]).map(inner) as [Fitter, Fitter];
      return [
        'a Map or an object',
        (value) => {
          const entries = entriesOf(value);
          return entries && new Map(entries.map(([key, part]) => [fitKey(key), fitValue(part)]));
        },
      ];
    }
    case is.tuple: {
      const fitters = (info as CqlType[]).map(inner);
      return [
        `an array of ${fitters.length}`,
        (value) => {
          const parts: unknown = value instanceof Tuple ? value.values() : value;
          if (!Array.isArray(parts) || parts.length !== fitters.length) return undefined;
          return Tuple.fromArray(fitters.map((fit, index) => fit(parts[index]) ?? null));
        },
      ];
    }
    case is.udt: {
      const fitters = new Map(
        (info as { fields: { name: string; type: CqlType }[] }).fields.map(({ name, type }) => [
          name,
          inner(type),
        ]),
      );
      return [
        `an object with no other fields than ${[...fitters.keys()].join(', ')}`,
        (value) => {
          const entries = entriesOf(value);
          if (!entries?.every(([name]) => fitters.has(name as string))) return undefined;
          const given = new Map(entries);
          return Object.fromEntries([...fitters].map(([name, fit]) => [name, fit(given.get(name)) ?? null]));
        },
      ];
    }
    default:
      return undefined;
  }
}

/** Makes a value ready for the driver, or throws `Unfit`. Types with no rule here are the driver's to check. */
export function fitterOf(driver: Driver, type: CqlType, subject: string): Fitter {
  const rule = ruleOf(driver, type, subject);
  if (!rule) return (value) => value;
  const [expected, convert] = rule;
  return (value) => {
    if (value === null || value === undefined) return value;
    const converted = convert(value);
    if (converted === undefined) throw Unfit.because(subject, expected, value);
    return converted;
  };
}
