// Checks the types and spellings that users declare, and puts them in one form.

import { show } from '../../errors.js';
import {
  A_STRING,
  checkOptions,
  integerRule,
  invalidOption,
  oneOf,
  type Rules,
  SOME_TEXT,
  STRINGS,
} from '../../options.js';
import { didYouMean, listNames } from '../../suggest.js';
import { checkTimeZone, toLuxonPattern } from './date-patterns.js';
import type { NamedTypes, TextConverter, TypeDetails, ValueOptions } from './types.js';

export type NamedType = keyof NamedTypes;

export interface ValueSpec {
  readonly type: NamedType | TextConverter;
  readonly isNullable: boolean;
  readonly column: string | number | undefined;
  readonly format: string | undefined;
  /** Undefined for UTC, and for types that are not dates. */
  readonly timeZone: string | undefined;
}

export interface NumberSpelling {
  readonly decimal: '.' | ',';
  readonly thousands: string | undefined;
}

export type StatedNumbers = Pick<ValueOptions, 'decimal' | 'thousands'>;

export interface ValueSpelling extends NumberSpelling {
  readonly nullValues: readonly string[];
}

const TYPE_NAMES: readonly NamedType[] = [
  'string',
  'boolean',
  'byte',
  'short',
  'int',
  'long',
  'float',
  'double',
  'decimal',
  'date',
  'timestamp',
];
const OTHER_TYPE_NAMES = new Map([
  ['number', 'double'],
  ['bigint', 'long'],
  ['text', 'string'],
  ['datetime', 'timestamp'],
]);

export const VALUE_RULES: Rules<ValueOptions> = {
  decimal: oneOf('.', ','),
  thousands: {
    expected: 'one character that is not a digit, a sign or a letter',
    test: (value) => typeof value === 'string' && /^[^\da-z+-]$/i.test(value),
  },
  nullValues: STRINGS,
  timeZone: SOME_TEXT,
};

const DETAIL_RULES: Rules<TypeDetails> = {
  type: {
    expected: 'the name of a type or a function',
    test: (value) => A_STRING.test(value) || typeof value === 'function',
  },
  column: {
    expected: 'a name or an index from 0',
    test: (value) => A_STRING.test(value) || integerRule(0).test(value),
  },
  format: SOME_TEXT,
  timeZone: SOME_TEXT,
};

export function isNumberType(type: ValueSpec['type']): boolean {
  return typeof type === 'string' && type !== 'string' && type !== 'boolean' && !isDateType(type);
}

export function isDateType(type: ValueSpec['type']): boolean {
  return type === 'date' || type === 'timestamp';
}

/** `subject` starts a message, as in `The type of "fare"`. */
export function toValueSpec(subject: string, declared: unknown, options: ValueOptions): ValueSpec {
  const hasDetails = typeof declared === 'object' && declared !== null;
  if (hasDetails) checkOptions(subject.replace('The', 'the'), declared, DETAIL_RULES);
  const details = (hasDetails ? declared : { type: declared }) as TypeDetails;
  const { column, format } = details;
  const type =
    typeof details.type === 'function'
      ? checkConverter(subject, details.type)
      : toNamedType(subject, details.type);

  if (!isDateType(type) && (format ?? details.timeZone) !== undefined) {
    throw invalidOption(`${subject} has a format or a timeZone, which only 'date' and 'timestamp' take.`);
  }
  if (format !== undefined) toLuxonPattern(format);
  const zone = isDateType(type) ? (details.timeZone ?? options.timeZone) : undefined;
  const timeZone = zone === undefined || /^(utc|gmt|z)$/i.test(zone) ? undefined : checkTimeZone(zone);
  const isNullable = typeof details.type === 'string' && details.type.endsWith('?');
  return { type, isNullable, column, format, timeZone };
}

function checkConverter(subject: string, converter: TextConverter): TextConverter {
  // Called as functions, these give true for "false" and the present time for any date.
  const meant = converter === Boolean ? 'boolean' : converter === Date ? 'timestamp' : undefined;
  if (meant === undefined) return converter;
  throw invalidOption(`${subject} is ${converter.name}, which does not parse text. Use '${meant}'.`);
}

function toNamedType(subject: string, declared: unknown): NamedType {
  const name = typeof declared === 'string' ? declared.replace(/\?$/, '') : '';
  const known = TYPE_NAMES.find((candidate) => candidate === name);
  if (known) return known;
  const advice = name === '' ? '' : didYouMean(OTHER_TYPE_NAMES.get(name.toLowerCase()) ?? name, TYPE_NAMES);
  throw invalidOption(
    `${subject} is ${show(declared)}, which is not a type.${advice} The types are ${listNames(TYPE_NAMES)}, each also with "?", or a function.`,
  );
}

export function toValueSpelling({ decimal, thousands, nullValues = [] }: ValueOptions): ValueSpelling {
  if (decimal !== undefined && decimal === thousands) {
    throw invalidOption(`decimal and thousands cannot both be ${show(decimal)}.`);
  }
  return { decimal: decimal ?? (thousands === '.' ? ',' : '.'), thousands, nullValues: [...nullValues] };
}
