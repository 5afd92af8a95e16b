import { checkOptions, OptionRules } from '../../../index.js';
import { invalidOption } from '../../shared/errors.js';
import { quoted } from '../../shared/messages.js';
import type { KafkaProperties } from '../options.js';
import { PROPERTY_RULES, REFUSED_PROPERTIES } from './property-rules.js';

const isScalar = (value: unknown): boolean => ['string', 'number', 'boolean'].includes(typeof value);

/** Checked properties. Their values stay out of every inspection. */
export class Properties {
  readonly #values = new Map<string, string>();

  constructor(owner: string, given: KafkaProperties) {
    if (!OptionRules.object.test(given))
      throw invalidOption(
        `The third argument of ${owner} must be an object of properties, with "bootstrap.servers".`,
      );
    const all = given instanceof Map ? [...(given as Map<string, unknown>)] : Object.entries(given);
    const entries = all.filter(([, value]) => value !== undefined);
    for (const [name] of entries) {
      const cure = REFUSED_PROPERTIES.find(([names]) => names.test(name))?.[1];
      if (cure) throw invalidOption(`${owner} cannot honour the property ${quoted(name)}. ${cure}`);
    }
    checkOptions(owner, Object.fromEntries(entries), PROPERTY_RULES);
    for (const [name, value] of entries) {
      if (![value].flat().every(isScalar))
        throw invalidOption(`The property "${name}" of ${owner} must be a string, a number or a boolean.`);
      this.#values.set(name, String(value));
    }
  }

  names(): string[] {
    return [...this.#values.keys()];
  }

  text(name: string): string | undefined {
    return this.#values.get(name);
  }

  /** One of a few words, in lower case. */
  word(name: string): string | undefined {
    return this.text(name)?.trim().toLowerCase();
  }

  number(name: string, usual: number): number {
    return Number(this.text(name) ?? usual);
  }

  flag(name: string, usual: boolean): boolean {
    return (this.word(name) ?? String(usual)) === 'true';
  }
}
