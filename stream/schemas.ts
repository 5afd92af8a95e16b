import { isUtf8 } from 'node:buffer';
import { HeadwaterError, messageOf, show } from '../lib/errors.js';
import { recordToJson } from '../lib/formats/record-text.js';
import { type IntegerMender, largeIntegerMender } from '../lib/formats/values/json-integers.js';
import { A_BOOLEAN, checkOptions } from '../lib/options.js';
import { emitWarning, HeadwaterWarning, type WarningCode } from '../lib/warnings.js';

/** Turns a record into bytes. */
export interface SerializationSchema<in T> {
  /** The bytes of a record. A string is written as UTF-8. */
  serialize: (record: T) => Uint8Array | string;
}

/** Turns the bytes of a message into a record. */
export interface DeserializationSchema<out T> {
  /** The record, or undefined to leave the message out. It throws if it cannot read the bytes. */
  deserialize(message: Buffer): T | undefined;
  /** Whether this record marks the end of its split, such as a Kafka partition. It is not emitted. */
  isEndOfStream?(record: T): boolean;
}

function textOf(message: Uint8Array): string {
  const bytes = Buffer.isBuffer(message) ? message : Buffer.from(message);
  const text = bytes.toString();
  if (!text.includes('\ufffd') || isUtf8(bytes)) return text;
  throw new HeadwaterError('BAD_ENCODING', `${show(text)} is not valid UTF-8.`);
}

function warn(code: WarningCode, message: string): void {
  emitWarning(new HeadwaterWarning(code, message));
}

/** Strings as their UTF-8 bytes, with nothing after them. */
export class SimpleStringSchema implements SerializationSchema<string>, DeserializationSchema<string> {
  /** The string that some bytes spell. Bytes that are not UTF-8 are a `BAD_ENCODING` error. */
  deserialize(message: Uint8Array): string {
    return textOf(message);
  }

  /** The bytes of a string. */
  serialize(record: string): Uint8Array {
    if (typeof record === 'string') return Buffer.from(record);
    throw new HeadwaterError(
      'INVALID_RECORD',
      `SimpleStringSchema takes strings, not ${show(record)}. Map each record to one, or use JsonSerializationSchema.`,
    );
  }
}

/** Gives a record's JSON, as JSON Lines output does, with nothing after it. */
export class JsonSerializationSchema<in T = unknown> implements SerializationSchema<T> {
  /** The bytes of a record's JSON. */
  serialize(record: T): Uint8Array {
    return Buffer.from(recordToJson(record) ?? 'null');
  }
}

/** Options of `JsonDeserializationSchema`. */
export interface JsonDeserializationOptions {
  /** Reads integers beyond 2^53 as bigints. When unset, they are rounded to doubles with one warning. */
  readonly bigints?: boolean | undefined;
}

/** Reads each message as one JSON value. `T` is your word for their type, and is not checked. */
export class JsonDeserializationSchema<out T = unknown> implements DeserializationSchema<T> {
  readonly #mendIntegers: IntegerMender;

  /** Checks and keeps the options. */
  constructor(options: JsonDeserializationOptions = {}) {
    checkOptions('JsonDeserializationSchema', options, { bigints: A_BOOLEAN });
    this.#mendIntegers = largeIntegerMender(options.bigints);
  }

  /** The value that some bytes spell. Anything else is a `BAD_VALUE` or a `BAD_ENCODING` error. */
  deserialize(message: Uint8Array): T {
    const text = textOf(message);
    let value: unknown;
    try {
      value = JSON.parse(text);
    } catch (cause) {
      throw new HeadwaterError('BAD_VALUE', `${show(text)} is not JSON (${show(messageOf(cause))}).`, {
        cause,
      });
    }
    return this.#mendIntegers(text, value, warn) as T;
  }
}
