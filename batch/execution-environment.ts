import { Environment } from '../lib/environment.js';
import type { PathInput } from '../lib/files/paths.js';
import { CsvInputFormat } from '../lib/formats/csv/csv-input-format.js';
import type { CsvOptions, CsvRow, OnlyCsvOptions } from '../lib/formats/csv/options.js';
import type { FileInputFormat } from '../lib/formats/file-input-format.js';
import type { InputFormat } from '../lib/formats/input-format.js';
import { PrimitiveInputFormat, type PrimitiveOptions } from '../lib/formats/primitive-input-format.js';
import {
  SequenceFileInputFormat,
  type SequenceFileOptions,
} from '../lib/formats/sequence-file/sequence-file-input-format.js';
import type { Writable } from '../lib/formats/sequence-file/writables.js';
import type { StringValue } from '../lib/formats/string-value.js';
import type { TextFormatOptions } from '../lib/formats/text/options.js';
import { TextInputFormat, TextValueInputFormat } from '../lib/formats/text-input-format.js';
import type { ValueOf, ValueType } from '../lib/formats/values/types.js';
import type { Source } from '../lib/plan/source.js';
import { Transformation } from '../lib/plan/transformation.js';
import {
  byteStreamSource,
  type ByteStream,
  type ReadStreamOptions,
} from '../lib/sources/byte-stream-source.js';
import {
  type Collection,
  collectionSource,
  parallelCollectionSource,
  sequenceSource,
  type SplittableIterator,
} from '../lib/sources/collection-sources.js';
import { fileSource } from '../lib/sources/file-source.js';
import { inputFormatSource } from '../lib/sources/input-format-source.js';
import { DataSource } from './data-set.js';

/**
 * Where a batch job starts: it makes data sets from files, streams and collections.
 *
 * @example
 * ```ts
 * const env = ExecutionEnvironment.getExecutionEnvironment();
 * const trips = env.readCsvFile('trips.csv', { header: true, types: { city: 'string', fare: 'double' } });
 * await trips.groupBy('city').sum('fare').print();
 * ```
 */
export class ExecutionEnvironment extends Environment {
  /** Makes a new environment. */
  static getExecutionEnvironment(): ExecutionEnvironment {
    return new ExecutionEnvironment();
  }

  /** Makes a new environment whose jobs run on the calling thread, with the given number of subtasks. */
  static createLocalEnvironment(parallelism: number = 1): ExecutionEnvironment {
    return new ExecutionEnvironment().setParallelism(parallelism);
  }

  /** Reads CSV files. The type of the rows follows from the options. */
  readCsvFile<const Options extends CsvOptions = Record<never, never>>(
    path: PathInput,
    options?: OnlyCsvOptions<Options>,
  ): DataSource<CsvRow<Options>> {
    return this.#source('readCsvFile', fileSource(new CsvInputFormat<Options>(options), path));
  }

  /** Reads the lines of text files, without their line ends. */
  readTextFile(path: PathInput, options?: TextFormatOptions): DataSource<string> {
    return this.#source('readTextFile', fileSource(new TextInputFormat(options), path));
  }

  /** Reads the lines of text files, each in a `StringValue`. */
  readTextFileWithValue(path: PathInput, options?: TextFormatOptions): DataSource<StringValue> {
    return this.#source('readTextFileWithValue', fileSource(new TextValueInputFormat(options), path));
  }

  /** Reads files of single values, such as `'int'`, one to a line or between the given delimiters. */
  readFileOfPrimitives<const Type extends ValueType>(
    path: PathInput,
    type: Type,
    delimiter?: string | PrimitiveOptions,
  ): DataSource<ValueOf<Type>> {
    return this.#source('readFileOfPrimitives', fileSource(new PrimitiveInputFormat(type, delimiter), path));
  }

  /** Reads Hadoop SequenceFiles as `[key, value]` pairs, given Writables such as `IntWritable` and `Text`. */
  readSequenceFile<Key, Value>(
    keyType: Writable<Key>,
    valueType: Writable<Value>,
    path: PathInput,
    options?: SequenceFileOptions,
  ): DataSource<[Key, Value]> {
    const format = new SequenceFileInputFormat(keyType, valueType, options);
    return this.#source('readSequenceFile', fileSource(format, path));
  }

  /** Reads files in the given format. */
  readFile<T>(format: FileInputFormat<T>, path: PathInput): DataSource<T> {
    return this.#source('readFile', fileSource(format, path));
  }

  /** Reads bytes that are not in a file, such as an upload or standard input. A stream can be read once. */
  readStream<T>(
    format: FileInputFormat<T>,
    bytes: ByteStream,
    options: ReadStreamOptions = {},
  ): DataSource<T> {
    return this.#source('readStream', byteStreamSource(format, bytes, options));
  }

  /** Reads from an `InputFormat` of yours. */
  createInput<T, Split>(format: InputFormat<T, Split>): DataSource<T> {
    return this.#source('createInput', inputFormatSource(format));
  }

  /** Makes a data set of the given records. */
  fromElements<T>(...records: T[]): DataSource<T> {
    return this.#source('fromElements', collectionSource(records));
  }

  /** Makes a data set of an iterable, an async iterable or an iterator. An iterator can be read once. */
  fromCollection<T>(records: Collection<T>): DataSource<T> {
    return this.#source('fromCollection', collectionSource(records));
  }

  /** Makes a data set of an iterable that divides itself among the subtasks. */
  fromParallelCollection<T>(records: SplittableIterator<T>): DataSource<T> {
    return this.#source('fromParallelCollection', parallelCollectionSource(records));
  }

  /** Makes a data set of the whole numbers from `from` to `to`, both included. */
  fromSequence(from: number, to: number): DataSource<number> {
    return this.#source('fromSequence', sequenceSource(from, to));
  }

  /** The older name of `fromSequence`. */
  generateSequence(from: number, to: number): DataSource<number> {
    return this.fromSequence(from, to);
  }

  #source<T>(name: string, source: Source<T>): DataSource<T> {
    const spread = source.isParallel ? 'environment' : 'one';
    return new DataSource(this, new Transformation(name, { kind: 'source', source }, [], spread));
  }
}
