import { hasMethod, type Rule, SOME_TEXT } from '../../options.js';
import type { DataInput } from './data-input.js';

/**
 * How the keys or values of one Java class become plain values.
 *
 * @example
 * ```ts
 * const Point: Writable<{ x: number; y: number }> = {
 *   className: 'com.example.Point',
 *   read: (input) => ({ x: input.readInt(), y: input.readInt() }),
 * };
 * ```
 */
export interface Writable<T> {
  /** The full name of the Java class, as the file's header gives it. */
  readonly className: string;
  /** Reads one key or value to its last byte, as the class's `readFields` does. */
  read(input: DataInput): T;
}

/** @internal */
export const A_WRITABLE: Rule = {
  expected: 'a Writable, such as Text, IntWritable or your own { className, read }',
  test: (value) => hasMethod(value, 'read') && SOME_TEXT.test((value as Writable<unknown>).className),
};

const HADOOP_PACKAGE = 'org.apache.hadoop.io.';
const builtIns = new Map<string, Writable<unknown>>();

function builtIn<T>(name: string, read: (input: DataInput) => T): Writable<T> {
  const writable = Object.freeze({ className: HADOOP_PACKAGE + name, read });
  builtIns.set(writable.className, writable);
  return writable;
}

/** @internal */
export function isBuiltIn(writable: Writable<unknown>): boolean {
  return builtIns.get(writable.className) === writable;
}

/**
 * The name under which we export the Writable of a Java class, if we do.
 * @internal
 */
export function exportedNameOf(className: string): string | undefined {
  return builtIns.has(className) ? className.slice(HADOOP_PACKAGE.length) : undefined;
}

/** Hadoop's `Text`, read as a string. Bytes that are not UTF-8 are an error. */
export const Text: Writable<string> = builtIn('Text', (input) => input.readText());

/** Hadoop's `BooleanWritable`, read as a boolean. */
export const BooleanWritable: Writable<boolean> = builtIn('BooleanWritable', (input) => input.readBoolean());

/** Hadoop's `ByteWritable`, read as a number from -128 to 127. */
export const ByteWritable: Writable<number> = builtIn('ByteWritable', (input) => input.readByte());

/** Hadoop's `ShortWritable`, read as a number. */
export const ShortWritable: Writable<number> = builtIn('ShortWritable', (input) => input.readShort());

/** Hadoop's `IntWritable`, read as a number. */
export const IntWritable: Writable<number> = builtIn('IntWritable', (input) => input.readInt());

/** Hadoop's `VIntWritable`, read as a number. */
export const VIntWritable: Writable<number> = builtIn('VIntWritable', (input) => input.readVInt());

/** Hadoop's `LongWritable`, read as a bigint. */
export const LongWritable: Writable<bigint> = builtIn('LongWritable', (input) => input.readLong());

/** Hadoop's `VLongWritable`, read as a bigint. */
export const VLongWritable: Writable<bigint> = builtIn('VLongWritable', (input) => input.readVLong());

/** Hadoop's `FloatWritable`, read as a number. */
export const FloatWritable: Writable<number> = builtIn('FloatWritable', (input) => input.readFloat());

/** Hadoop's `DoubleWritable`, read as a number. */
export const DoubleWritable: Writable<number> = builtIn('DoubleWritable', (input) => input.readDouble());

/** Hadoop's `BytesWritable`, read as a `Buffer` that is yours to keep. */
export const BytesWritable: Writable<Buffer> = builtIn('BytesWritable', (input) =>
  input.readBytes(input.readInt()),
);

/** Hadoop's `NullWritable`, read as `null`. */
export const NullWritable: Writable<null> = builtIn('NullWritable', () => null);
