import { checkOptions, type Duration, type ErrorCode, type OptionRule, OptionRules } from '../../index.js';
import { invalidOption } from './errors.js';

/** How a connector rides out trouble. */
export interface RetryOptions {
  /** How long to keep trying while the server is busy, or has gone after it was reached. Default: 60 seconds. */
  readonly retryTimeout?: Duration | undefined;
}

/** A record that cannot be written. */
export interface RefusedRecord<T> {
  /** The record as the sink was given it. */
  readonly record: T;
  /** Why, mostly in the server's words. */
  readonly reason: string;
  /** The server's name for the fault, if it has one. */
  readonly type: string | undefined;
}

/** Options of every sink that sends in batches. */
export interface BatchOptions<T> extends RetryOptions {
  /** The most records that are sent at a time. One batch is under way while the next is filled. */
  readonly batchSize?: number | undefined;
  /** In a stream, how long a record may wait for its batch to fill. Default: 100 ms. */
  readonly batchInterval?: Duration | undefined;
  /** Takes each record that is refused, which is then skipped. Without it, the first such record fails the job. */
  readonly onRefuse?: ((refused: RefusedRecord<T>) => unknown) | undefined;
}

/** Why `lenient` has skipped a message. */
export interface Rejection {
  /** What is wrong with it. */
  readonly reason: string;
  /** The code that the error would have had. */
  readonly code: ErrorCode;
  /** What the schema threw. */
  readonly cause: unknown;
}

/** What a source does with messages that its schema cannot read. */
export interface RejectOptions<Message> {
  /** Skips them, and counts them in `rejected`. Otherwise the first one fails the job. */
  readonly lenient?: boolean | undefined;
  /** Takes each that `lenient` skips. The job waits for a promise. Without it, a warning gives their number. */
  readonly onReject?: ((rejected: Message & Rejection) => unknown) | undefined;
}

/** Reads whole messages, where a `DeserializationSchema` sees only their bodies. */
export interface MessageSchema<out T, in Message> {
  /** The stream's record, or undefined to leave this message out. It throws if it cannot read it. */
  deserializeRecord(message: Message): T | undefined;
  /** Whether this record marks the end of the queue, the stream or the shard that it is from. It is not emitted. */
  isEndOfStream?(record: T): boolean;
}

/** @internal */
export type Rules = Readonly<Record<string, OptionRule>>;

const hasFunction = (value: unknown, name: string): boolean =>
  typeof (value as Record<string, unknown> | null)?.[name] === 'function';

/** @internal */
export const SINK_RULES: Rules = {
  retryTimeout: OptionRules.duration,
  batchSize: OptionRules.integer(1),
  batchInterval: OptionRules.duration,
  onRefuse: OptionRules.function,
};

/** @internal */
export const SOURCE_RULES: Rules = {
  retryTimeout: OptionRules.duration,
  lenient: OptionRules.boolean,
  onReject: OptionRules.function,
  schema: {
    expected: 'an object with a method deserialize or deserializeRecord, such as new SimpleStringSchema()',
    test: (value) => hasFunction(value, 'deserialize') || hasFunction(value, 'deserializeRecord'),
  },
};

/** @internal */
export const A_SERIALIZER: OptionRule = {
  expected: 'an object with a method serialize, such as new JsonSerializationSchema()',
  test: (value) => hasFunction(value, 'serialize'),
};

/** @internal */
export const A_START: OptionRule = {
  expected: "'beginning', 'end' or a Date from 1970 up to now",
  test: (value) =>
    value instanceof Date
      ? value.getTime() >= 0 && value.getTime() <= Date.now()
      : value === 'beginning' || value === 'end',
};

/** @internal */
export function orFunction(rule: OptionRule): OptionRule {
  return {
    expected: `${rule.expected}, or a function that gives one`,
    test: (value) => typeof value === 'function' || rule.test(value),
  };
}

/**
 * The rules of a connector's options. No message shows the value of one of the `secrets`.
 * @internal
 */
export interface OptionsForm {
  readonly rules: Rules;
  readonly secrets: Rules;
  /** Of the names in an array, exactly one has to be given. */
  readonly required: readonly (string | readonly string[])[];
}

/** @internal */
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
