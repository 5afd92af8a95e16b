import { check, checkOptions, integerRule, type Rules } from '../../options.js';
import type { SourceOpenContext } from '../../plan/source.js';
import { emitWarning } from '../../warnings.js';
import {
  FILE_OPTIONS,
  FILE_RULES,
  type FileFormatOptions,
  FileInputFormat,
  type InputFile,
  OPEN,
} from '../file-input-format.js';
import type { FileReading } from '../file-reading.js';
import type { SequenceReading, SequenceSettings } from './sequence-reading.js';
import { A_WRITABLE, type Writable } from './writables.js';

/** Options of `readSequenceFile` and `SequenceFileInputFormat`. */
export interface SequenceFileOptions extends FileFormatOptions {
  /**
   * The most bytes in a record or a compressed block, both as stored and when decompressed.
   * Default: 64 MiB. At most 2^31 - 1.
   */
  readonly maxRecordBytes?: number | undefined;
}

const RULES: Rules<SequenceFileOptions> = { ...FILE_RULES, maxRecordBytes: integerRule(1, 2 ** 31 - 1) };

/**
 * Reads Hadoop SequenceFiles as `[key, value]` pairs. Records and blocks may be compressed with deflate, gzip,
 * bzip2 or Snappy. Large files are divided at their sync markers.
 */
export class SequenceFileInputFormat<Key, Value> extends FileInputFormat<[Key, Value]> {
  readonly #settings: SequenceSettings<Key, Value>;

  /** Takes the Writables of the classes that the files' headers name, such as `IntWritable` and `Text`. */
  constructor(keyType: Writable<Key>, valueType: Writable<Value>, options: SequenceFileOptions = {}) {
    check('The key type', keyType, A_WRITABLE);
    check('The value type', valueType, A_WRITABLE);
    checkOptions(new.target.name, options, RULES);
    const { maxRecordBytes = 64 * 1024 * 1024, ...fileOptions } = options;
    super(fileOptions);
    this.#settings = { keyType, valueType, maxRecordBytes };
  }

  /** Yields the pairs of one whole file, in arrays. Jobs call it only if a subclass overrides it. */
  async *read(bytes: AsyncIterable<Buffer>, file: InputFile): AsyncIterable<[Key, Value][]> {
    const reading = await this.#open(new AbortController().signal);
    for await (const batch of reading.batches({ path: file.path, size: undefined, read: () => bytes })) {
      yield batch.records;
    }
  }

  /** @internal */
  override [OPEN](context: SourceOpenContext): Promise<FileReading<[Key, Value]>> {
    const isOverridden = this.read !== SequenceFileInputFormat.prototype.read;
    return isOverridden ? super[OPEN](context) : this.#open(context.signal);
  }

  async #open(signal: AbortSignal): Promise<SequenceReading<Key, Value>> {
    // Programs that read no SequenceFile do not pay for loading the reader.
    const { SequenceReading } = await import('./sequence-reading.js');
    return new SequenceReading(this.#settings, this[FILE_OPTIONS].onWarning ?? emitWarning, signal);
  }
}
