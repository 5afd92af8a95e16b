import { HeadwaterError, show } from '../../lib/errors.js';
import { recordToJson } from '../../lib/formats/record-text.js';

/** Turns a record into bytes. */
export interface SerializationSchema<in T> {
  /** The bytes of a record. A string is written as UTF-8. */
  serialize: (record: T) => Uint8Array | string;
}

/** Gives a string's UTF-8 bytes, with nothing after them. */
export class SimpleStringSchema implements SerializationSchema<string> {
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
