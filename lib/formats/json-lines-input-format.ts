import { messageOf, show } from '../errors.js';
import { A_BOOLEAN } from '../options.js';
import { DECODER, DecodedInputFormat } from './delimited-input-format.js';
import type { Notify, TextDecoding } from './text/line-parser.js';
import type { TextFormatOptions } from './text/options.js';
import { Refusal } from './values/refusal.js';

/** Options of `JsonLinesInputFormat`. */
export interface JsonLinesOptions extends TextFormatOptions {
  /** Reads integers beyond 2^53 as bigints. When unset, they are rounded to doubles with one warning. */
  readonly bigints?: boolean | undefined;
}

/** Reads each line as a JSON value, and skips blank lines. `T` is your word for their type, and is not checked. */
export class JsonLinesInputFormat<T = unknown> extends DecodedInputFormat<T> {
  readonly #bigints: boolean | undefined;

  /** Checks and keeps the options. */
  constructor(options: JsonLinesOptions = {}) {
    super(options, { rules: { bigints: A_BOOLEAN } });
    this.#bigints = options.bigints;
  }

  /** @internal */
  protected [DECODER](): TextDecoding<T> {
    let seeksLargeIntegers = this.#bigints !== false;
    const fromText = (text: string, notify: Notify): T | undefined | Refusal => {
      let value: unknown;
      try {
        value = JSON.parse(text);
      } catch (error) {
        if (text.trim() === '') return undefined;
        const problem = `${show(text)} is not JSON (${show(messageOf(error))}).`;
        return new Refusal(`${problem} Each line must hold one whole value.`, 'BAD_VALUE', error);
      }
      const large = seeksLargeIntegers && LONG_DIGITS.test(text) ? findLargeIntegers(text) : [];
      if (large.length === 0) return value as T;
      if (this.#bigints) return parseWithBigints(text, large) as T;
      seeksLargeIntegers = false;
      notify(
        'PRECISION_LOST',
        `${show(large[0]!.digits)} is too large for a double to be exact. Set bigints: true to keep every digit.`,
      );
      return value as T;
    };
    return { fromText, badBytes: 'refuse' };
  }
}

const LONG_DIGITS = /(?:^|[:,[\s-])\d{16}/;

interface LargeInteger {
  readonly index: number;
  readonly digits: string;
}

/** The integers outside of strings in valid JSON that a double may not hold. */
function findLargeIntegers(json: string): LargeInteger[] {
  const found: LargeInteger[] = [];
  let inString = false;
  for (const { 0: token, index } of json.matchAll(/\\.|"|-?\d[\d.eE+-]*/g)) {
    if (token === '"') inString = !inString;
    else if (!inString && /^-?\d+$/.test(token) && !Number.isSafeInteger(Number(token))) {
      found.push({ index, digits: token });
    }
  }
  return found;
}

/** Parses once with the integers as zeros and once as strings: where the two differ, a bigint belongs. */
function parseWithBigints(json: string, integers: readonly LargeInteger[]): unknown {
  function parseWith(spell: (digits: string) => string): unknown {
    let text = '';
    let copied = 0;
    for (const { index, digits } of integers) {
      text += json.slice(copied, index) + spell(digits);
      copied = index + digits.length;
    }
    return JSON.parse(`[${text}${json.slice(copied)}]`);
  }
  type Container = Record<string, unknown>;
  const root = parseWith(() => '0') as Container;
  const pairs: [Container, Container][] = [[root, parseWith((digits) => `"${digits}"`) as Container]];
  for (const [zeros, strings] of pairs) {
    for (const [key, value] of Object.entries(zeros)) {
      if (typeof value === 'object' && value !== null)
        pairs.push([value as Container, strings[key] as Container]);
      else if (value !== strings[key]) zeros[key] = BigInt(strings[key] as string);
    }
  }
  return root[0];
}
