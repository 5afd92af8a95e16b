import { checkOptions, type OptionRule, OptionRules } from '../../index.js';
import { invalidOption } from './errors.js';

export type Rules = Readonly<Record<string, OptionRule>>;

const hasFunction = (value: unknown, name: string): boolean =>
  typeof (value as Record<string, unknown> | null)?.[name] === 'function';

/** The `secrets` of a connector that takes a URL. */
export const URL_SECRETS: Rules = { url: OptionRules.text, clientOptions: OptionRules.object };

export const SINK_RULES: Rules = {
  retryTimeout: OptionRules.duration,
  batchSize: OptionRules.integer(1),
  batchInterval: OptionRules.duration,
  onRefuse: OptionRules.function,
};

export const SOURCE_RULES: Rules = {
  retryTimeout: OptionRules.duration,
  lenient: OptionRules.boolean,
  onReject: OptionRules.function,
  schema: {
    expected: 'an object with a method deserialize or deserializeRecord, such as new SimpleStringSchema()',
    test: (value) => hasFunction(value, 'deserialize') || hasFunction(value, 'deserializeRecord'),
  },
};

export const A_SERIALIZER: OptionRule = {
  expected: 'an object with a method serialize, such as new JsonSerializationSchema()',
  test: (value) => hasFunction(value, 'serialize'),
};

export const A_START: OptionRule = {
  expected: "'beginning', 'end' or a Date from 1970 up to now",
  test: (value) =>
    value instanceof Date
      ? value.getTime() >= 0 && value.getTime() <= Date.now()
      : value === 'beginning' || value === 'end',
};

export function orFunction(rule: OptionRule): OptionRule {
  return {
    expected: `${rule.expected}, or a function that gives one`,
    test: (value) => typeof value === 'function' || rule.test(value),
  };
}

/** The rules of a connector's options. No message shows the value of one of the `secrets`. */
export interface OptionsForm {
  readonly rules: Rules;
  readonly secrets: Rules;
  /** Of the names in an array, exactly one has to be given. */
  readonly required: readonly (string | readonly string[])[];
}

export function checkConnectorOptions(owner: string, options: object, form: OptionsForm): void {
  if (!OptionRules.object.test(options)) throw invalidOption(`${owner} takes an object of options.`);
  const given = options as Record<string, unknown>;
  const unchecked = Object.keys(form.secrets).map(
    (name) => [name, { expected: '', test: () => true }] as const,
  );
  checkOptions(owner, options, { ...form.rules, ...Object.fromEntries(unchecked) });
  for (const [name, { expected, test }] of Object.entries(form.secrets)) {
    if (given[name] !== undefined && !test(given[name]))
      throw invalidOption(`The option "${name}" of ${owner} must be ${expected}.`);
  }
  for (const names of form.required.map((entry) => [entry].flat())) {
    if (names.filter((name) => given[name] !== undefined).length === 1) continue;
    const which = names.length === 1 ? 'the option' : 'exactly one of the options';
    throw invalidOption(`${owner} needs ${which} "${names.join('" and "')}".`);
  }
}
