import { HeadwaterError, show } from './errors.js';
import { didYouMean, listNames } from './suggest.js';

/** What an option or an argument must be. */
export interface OptionRule {
  /** Completes "The option must be …". */
  readonly expected: string;
  /** Whether a value keeps the rule. */
  readonly test: (value: unknown) => boolean;
}

export type Rule = OptionRule;

/** A rule for every key of an options type. */
export type Rules<Options> = { readonly [Key in keyof Options]-?: Rule };

export const A_BOOLEAN: Rule = { expected: 'true or false', test: (value) => typeof value === 'boolean' };
export const A_FUNCTION: Rule = { expected: 'a function', test: (value) => typeof value === 'function' };
export const A_STRING: Rule = { expected: 'a string', test: (value) => typeof value === 'string' };
export const SOME_TEXT: Rule = {
  expected: 'a string that is not empty',
  test: (value) => typeof value === 'string' && value !== '',
};
export const STRINGS: Rule = {
  expected: 'an array of strings',
  test: (value) => Array.isArray(value) && value.every(A_STRING.test),
};

export function integerRule(least: number, most: number = Number.MAX_SAFE_INTEGER): Rule {
  return {
    expected: `a whole number ${most === Number.MAX_SAFE_INTEGER ? `of at least ${least}` : `from ${least} to ${most}`}`,
    test: (value) => typeof value === 'number' && Number.isInteger(value) && value >= least && value <= most,
  };
}

export function oneOf(...choices: readonly unknown[]): Rule {
  return { expected: `one of ${choices.map(show).join(', ')}`, test: (value) => choices.includes(value) };
}

export function withMethods(expected: string, ...methods: readonly PropertyKey[]): Rule {
  return { expected, test: (value) => methods.every((method) => hasMethod(value, method)) };
}

export function hasMethod(value: unknown, method: PropertyKey): boolean {
  return typeof (value as Record<PropertyKey, unknown> | null | undefined)?.[method] === 'function';
}

export function invalidOption(message: string): HeadwaterError {
  return new HeadwaterError('INVALID_OPTION', message);
}

/** Throws unless `value` keeps the rule. `subject` starts the message. */
export function check(subject: string, value: unknown, rule: Rule): void {
  if (!rule.test(value)) throw invalidOption(`${subject} must be ${rule.expected}, not ${show(value)}.`);
}

/**
 * Refuses unknown keys and values of the wrong kind. An undefined value counts as absent.
 * `otherNames` maps what other libraries call an option to our name for it.
 */
export function checkOptions(
  owner: string,
  options: unknown,
  rules: Readonly<Record<string, Rule>>,
  otherNames: Readonly<Record<string, string>> = {},
): void {
  if (typeof options !== 'object' || options === null || Array.isArray(options)) {
    throw invalidOption(`The options of ${owner} must be an object, not ${show(options)}.`);
  }
  for (const [key, value] of Object.entries(options)) {
    if (!Object.hasOwn(rules, key)) {
      const keys = Object.keys(rules);
      const advice = didYouMean(Object.hasOwn(otherNames, key) ? otherNames[key]! : key, keys);
      throw invalidOption(
        `${owner} has no option ${show(key)}.${advice || ` Its options are ${listNames(keys)}.`}`,
      );
    }
    if (value !== undefined) check(`The option "${key}" of ${owner}`, value, rules[key]!);
  }
}
