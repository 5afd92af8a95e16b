import type { SerializationSchema } from '../../index.js';
import { shown } from './messages.js';

/** Thrown while a record is encoded, to refuse it as the server would. Its message is a sentence. */
export class Unfit extends Error {
  /** `subject` starts the sentence. */
  static because(subject: string, expected: string, value: unknown): Unfit {
    return new Unfit(`${subject} must be ${expected}, not ${shown(value)}.`);
  }
}

export function bufferOf(bytes: Uint8Array): Buffer {
  return Buffer.isBuffer(bytes) ? bytes : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** False for an object whose content is no field, such as a `Date`, a `Map` or a `Set`. */
export function hasOnlyFields(value: unknown): value is object {
  return Object.prototype.toString.call(value) === '[object Object]';
}

export function serialized<T>(schema: SerializationSchema<T>, record: T): Buffer {
  const given: unknown = schema.serialize(record);
  if (typeof given === 'string') return Buffer.from(given);
  if (given instanceof Uint8Array) return bufferOf(given);
  throw Unfit.because('What the schema gives', 'bytes or a string', given);
}

/** The value of an option that is either fixed or a function of the record. */
export function valueFor<T, Value>(option: Value | ((record: T) => Value), record: T): Value {
  return typeof option === 'function' ? (option as (record: T) => Value)(record) : option;
}

/** A key or an id. Numbers stand for their digits. */
export function nameFrom(subject: string, value: unknown, mostBytes: number): string {
  const text = typeof value === 'bigint' || Number.isFinite(value) ? String(value) : value;
  const fits =
    typeof text === 'string' &&
    text !== '' &&
    (3 * text.length <= mostBytes || Buffer.byteLength(text) <= mostBytes);
  if (fits) return text;
  throw Unfit.because(subject, `a number or a string of 1 to ${mostBytes} bytes`, value);
}
