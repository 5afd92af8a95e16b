import { show } from './errors.js';
import { A_BOOLEAN, A_STRING, check, invalidOption, type Rule, SOME_TEXT } from './options.js';
import { didYouMean } from './suggest.js';

/** @internal */
export const RECURSIVE_ENUMERATION: string = 'recursive.file.enumeration';
/** @internal */
export const FAST_PATH: string = 'headwater.fast-path';

const KNOWN_KEYS = [RECURSIVE_ENUMERATION, FAST_PATH];
const A_NUMBER: Rule = { expected: 'a number', test: (value) => typeof value === 'number' };
const AN_INTEGER: Rule = { expected: 'a whole number', test: Number.isInteger };

/**
 * Settings by key, for `withParameters`.
 *
 * File sources read `recursive.file.enumeration` (read nested folders) and `headwater.fast-path` (`false`
 * keeps CSV off the WebAssembly kernel). An `InputFormat` of yours gets all of them in `configure`.
 */
export class Configuration {
  readonly #values = new Map<string, unknown>();

  /** Sets a boolean, and returns this configuration. */
  setBoolean(key: string, value: boolean): this {
    return this.#set(key, value, A_BOOLEAN);
  }

  /** Sets a string, and returns this configuration. */
  setString(key: string, value: string): this {
    return this.#set(key, value, A_STRING);
  }

  /** Sets a whole number, and returns this configuration. */
  setInteger(key: string, value: number): this {
    return this.#set(key, value, AN_INTEGER);
  }

  /** Sets a number, and returns this configuration. */
  setDouble(key: string, value: number): this {
    return this.#set(key, value, A_NUMBER);
  }

  /** The boolean under a key, or the default. The strings `'true'` and `'false'` count as booleans. */
  getBoolean(key: string, defaultValue: boolean): boolean {
    const value = this.#values.get(key);
    return value === 'true' || value === 'false' ? value === 'true' : this.#get(key, defaultValue, A_BOOLEAN);
  }

  /** The string under a key, or the default. */
  getString(key: string, defaultValue: string): string {
    return this.#get(key, defaultValue, A_STRING);
  }

  /** The whole number under a key, or the default. */
  getInteger(key: string, defaultValue: number): number {
    return this.#get(key, defaultValue, AN_INTEGER);
  }

  /** The number under a key, or the default. */
  getDouble(key: string, defaultValue: number): number {
    return this.#get(key, defaultValue, A_NUMBER);
  }

  /** Whether a key is set. */
  containsKey(key: string): boolean {
    return this.#values.has(key);
  }

  /** The keys that are set. */
  keySet(): Set<string> {
    return new Set(this.#values.keys());
  }

  /** Copies every setting of another configuration into this one, and returns this one. */
  addAll(other: Configuration): this {
    for (const [key, value] of other.#values) this.#values.set(key, value);
    return this;
  }

  #set(key: string, value: unknown, rule: Rule): this {
    check('A configuration key', key, SOME_TEXT);
    check(`The value of ${show(key)}`, value, rule);
    this.#values.set(key, value);
    return this;
  }

  #get<Value>(key: string, defaultValue: Value, rule: Rule): Value {
    if (!this.#values.has(key)) return defaultValue;
    check(`The value of ${show(key)}`, this.#values.get(key), rule);
    return this.#values.get(key) as Value;
  }
}

/**
 * Refuses a key that is nearly one of ours. Other keys pass, since they may be meant for user code.
 * @internal
 */
export function refuseMisspeltKeys(parameters: Configuration): void {
  for (const key of parameters.keySet()) {
    const advice = KNOWN_KEYS.includes(key) || !key.includes('.') ? '' : didYouMean(key, KNOWN_KEYS);
    if (advice) throw invalidOption(`There is no parameter ${show(key)}.${advice}`);
  }
}
