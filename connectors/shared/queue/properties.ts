import { checkOptions } from '../../../index.js';
import type { Rules } from '../option-rules.js';
import { Unfit } from '../unfit.js';

export function checkFixedProperties(owner: string, properties: unknown, rules: Rules): void {
  if (typeof properties === 'object') checkOptions(`the properties of ${owner}`, properties, rules);
}

/** Those of one message. What a function gives is checked each time. */
export function propertiesFor<T, Properties extends object>(
  given: Properties | ((record: T) => Properties) | undefined,
  record: T,
  rules: Rules,
): Properties | undefined {
  if (typeof given !== 'function') return given;
  const properties = given(record);
  if (properties instanceof Promise) throw Unfit.because('The properties', 'an object', properties);
  try {
    checkOptions('properties', properties, rules);
  } catch (error) {
    throw new Unfit((error as Error).message);
  }
  return properties;
}
