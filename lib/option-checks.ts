// The checks that Headwater makes of its own options, for connectors and formats of users.

import {
  A_BOOLEAN,
  A_FUNCTION,
  checkOptions as checkAll,
  integerRule,
  oneOf,
  type OptionRule,
  SOME_TEXT,
} from './options.js';
import { Time } from './time.js';

/** The usual rules, for {@link checkOptions}. */
export const OptionRules: {
  /** `true` or `false`. */
  readonly boolean: OptionRule;
  /** A string that is not empty. */
  readonly text: OptionRule;
  /** A function. */
  readonly function: OptionRule;
  /** An object that is no array. */
  readonly object: OptionRule;
  /** A `Time` or milliseconds, not below zero. */
  readonly duration: OptionRule;
  /** A whole number, both ends included. */
  readonly integer: (least: number, most?: number) => OptionRule;
  /** One of the given values. */
  readonly oneOf: (...choices: readonly unknown[]) => OptionRule;
} = Object.freeze({
  boolean: A_BOOLEAN,
  text: SOME_TEXT,
  function: A_FUNCTION,
  object: {
    expected: 'an object',
    test: (value: unknown) => typeof value === 'object' && value !== null && !Array.isArray(value),
  },
  duration: {
    expected: 'a Time or a number of milliseconds, not below zero',
    test: (value: unknown) =>
      value instanceof Time ? value.toMilliseconds() >= 0 : typeof value === 'number' && value >= 0,
  },
  integer: integerRule,
  oneOf,
});

/**
 * Throws an `INVALID_OPTION` error for a value that breaks its rule, or for a key that has none, with the nearest key
 * as a suggestion. An undefined value counts as absent. The message shows the value, so check secrets yourself.
 *
 * @param owner - What the message calls the class or the function that takes the options.
 */
export function checkOptions(
  owner: string,
  options: unknown,
  rules: Readonly<Record<string, OptionRule>>,
): void {
  checkAll(owner, options, rules);
}
