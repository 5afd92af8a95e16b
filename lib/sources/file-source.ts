import { RECURSIVE_ENUMERATION } from '../configuration.js';
import { type ByteInput, countingBytes } from '../files/byte-input.js';
import { findFiles, type FoundFile } from '../files/enumerate.js';
import { type PathInput, toLocations } from '../files/paths.js';
import { A_FILE_FORMAT, FILE_OPTIONS, type FileInputFormat, OPEN } from '../formats/file-input-format.js';
import type { FilePart } from '../formats/file-reading.js';
import { interruptible } from '../interruptible.js';
import { check } from '../options.js';
import type { Source } from '../plan/source.js';
import { refusePromise } from '../runtime/user-results.js';

/** Bounds of the default split size: large enough to be worth opening, small enough to share work evenly. */
const SMALLEST_SPLIT = 1024 * 1024;
const LARGEST_SPLIT = 64 * 1024 * 1024;

interface FileSplit {
  /** The file's place in the sorted listing. */
  readonly file: number;
  /** Absent for a whole file. */
  readonly part?: FilePart | undefined;
}

function defaultSplitSize(files: readonly FoundFile[], parallelism: number): number {
  if (parallelism === 1) return Infinity;
  const share = Math.ceil(files.reduce((total, file) => total + file.size, 0) / parallelism);
  return Math.min(Math.max(share, SMALLEST_SPLIT), LARGEST_SPLIT);
}

function inputOf(file: FoundFile, signal: AbortSignal): ByteInput {
  const { path, fileSystem } = file;
  if (file.kind === 'file') return { path, size: file.size, read: (range) => fileSystem.read(file, range) };
  return { path, size: undefined, read: (range) => interruptible(fileSystem.read(file, range), signal) };
}

export function fileSource<T>(format: FileInputFormat<T>, path: PathInput): Source<T, FileSplit> {
  check('The format', format, A_FILE_FORMAT);
  const locations = toLocations(path);
  const { recursive, pathFilter, splitSize } = format[FILE_OPTIONS];
  const skips = (file: string): boolean =>
    refusePromise(
      'pathFilter',
      typeof pathFilter === 'function' ? pathFilter(file) : !!pathFilter?.filterPath(file),
    );

  return {
    isParallel: true,
    async open(context) {
      const { parameters, signal } = context;
      const reading = await format[OPEN](context);
      const files = await findFiles(locations, {
        recursive: parameters.containsKey(RECURSIVE_ENUMERATION)
          ? parameters.getBoolean(RECURSIVE_ENUMERATION, false)
          : recursive,
        skips,
        warn: reading.warn,
        signal,
      });
      const partSize = splitSize ?? defaultSplitSize(files, context.parallelism);
      return {
        async *enumerateSplits() {
          for (const [index, file] of files.entries()) {
            if (!reading.cut || file.kind !== 'file' || file.size <= partSize) yield { file: index };
            else
              for await (const part of reading.cut(inputOf(file, signal), partSize))
                yield { file: index, part };
          }
        },
        createReader(split, resumeAt) {
          const input = countingBytes(inputOf(files[split.file]!, signal), context.counters);
          return reading.createReader(input, split.part, resumeAt);
        },
        close: () => reading.close?.(),
      };
    },
  };
}
