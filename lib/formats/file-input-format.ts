import { HeadwaterError } from '../errors.js';
import type { ByteInput } from '../files/byte-input.js';
import type { FilePathFilter } from '../files/path-filter.js';
import {
  A_BOOLEAN,
  A_FUNCTION,
  checkOptions,
  hasMethod,
  integerRule,
  type Rule,
  type Rules,
} from '../options.js';
import type { SourceOpenContext } from '../plan/source.js';
import type { RecordClass } from '../plan/state.js';
import { batchReader } from '../sources/batch-reader.js';
import { userBatches } from '../sources/user-batches.js';
import { emitWarning, type HeadwaterWarning } from '../warnings.js';
import type { FilePart, FileReading } from './file-reading.js';

/** Options of every file format. */
export interface FileFormatOptions {
  /** Reads the folders inside a directory too. When unset, they are left out with a warning. */
  readonly recursive?: boolean | undefined;
  /** Leaves out files that a directory or a glob gives. It returns `true` to **skip** a file. */
  readonly pathFilter?: FilePathFilter | ((path: string) => boolean) | undefined;
  /** The bytes in a split. By default files are divided only when the parallelism is above 1. */
  readonly splitSize?: number | undefined;
  /** Takes the warnings, in place of `process.emitWarning`. */
  readonly onWarning?: ((warning: HeadwaterWarning) => void) | undefined;
}

/** The file that a format is asked to read. */
export interface InputFile {
  /** Its path, or the name given to `readStream`. */
  readonly path: string;
  /** Its size in bytes as stored. Undefined for a stream. */
  readonly size?: number | undefined;
}

/** @internal */
export const FILE_RULES: Rules<FileFormatOptions> = {
  recursive: A_BOOLEAN,
  pathFilter: {
    expected: 'a FilePathFilter or a function',
    test: (value) => typeof value === 'function' || hasMethod(value, 'filterPath'),
  },
  splitSize: integerRule(1),
  onWarning: A_FUNCTION,
};

/** @internal */
export const A_FILE_FORMAT: Rule = {
  expected: 'a FileInputFormat, such as new TextInputFormat()',
  test: (value) => value instanceof FileInputFormat,
};

// Symbols cannot clash with the members of users' subclasses.
/** @internal */
export const FILE_OPTIONS: unique symbol = Symbol('file options');
/** @internal */
export const OPEN: unique symbol = Symbol('open');

/** @internal */
export const RECORD_CLASS: unique symbol = Symbol('record class');

/**
 * Turns the bytes of a file into records. A format holds options and no path, so one instance can serve any
 * number of sources. Extend it to read a kind of file of your own; each file is then one split.
 */
export abstract class FileInputFormat<T> {
  /** @internal */
  readonly [FILE_OPTIONS]: FileFormatOptions;

  /** @internal */
  [RECORD_CLASS]: RecordClass | undefined;

  /** Checks and keeps the options. */
  constructor(options: FileFormatOptions = {}) {
    checkOptions(new.target.name, options, FILE_RULES);
    this[FILE_OPTIONS] = { ...options };
  }

  /** Yields the records of one whole file, in arrays. The chunks of `bytes` are yours to keep. */
  abstract read(bytes: AsyncIterable<Buffer>, file: InputFile): AsyncIterable<T[]>;

  /** @internal */
  [OPEN]({ signal }: SourceOpenContext, beforeRead?: (file: InputFile) => void): Promise<FileReading<T>> {
    const read = (bytes: AsyncIterable<Buffer>, file: InputFile): AsyncIterable<T[]> =>
      this.read(bytes, file);
    async function* batchesOf(input: ByteInput): AsyncGenerator<T[]> {
      const faults: unknown[] = [];
      const bytes = copiesOf(input.read({ start: 0 }), faults);
      const file = { path: input.path, size: input.storedSize ?? input.size };
      beforeRead?.(file);
      try {
        yield* userBatches(() => read(bytes, file), signal);
        // A format that catches everything must not make a damaged file pass for a whole one.
        if (faults.length > 0) throw faults[0];
      } finally {
        // The format may have left its loop over the bytes unfinished.
        await bytes.return();
      }
    }
    const reading: FileReading<T, FilePart, number> = {
      warn: this[FILE_OPTIONS].onWarning ?? emitWarning,
      takesAnyBytes: true,
      createReader: (input, _part, resumeAt) => batchReader(batchesOf(input), resumeAt),
    };
    return Promise.resolve(reading);
  }
}

const USER_CHUNK_BYTES = 64 * 1024;

async function* copiesOf(chunks: AsyncIterable<Buffer>, faults: unknown[]): AsyncGenerator<Buffer, void> {
  try {
    for await (const chunk of chunks) {
      for (let at = 0; at < chunk.length; at += USER_CHUNK_BYTES) {
        yield Buffer.from(chunk.subarray(at, at + USER_CHUNK_BYTES));
      }
    }
  } catch (error) {
    if (error instanceof HeadwaterError) faults.push(error);
    throw error;
  }
}
