import { RECURSIVE_ENUMERATION } from '../configuration.js';
import { type ByteInput, countingBytes } from '../files/byte-input.js';
import { Bzip2Threads } from '../files/compression/bzip2/threads.js';
import { contentReader } from '../files/compression/content-reader.js';
import { Content, isPlain, isPlainText } from '../files/compression/content.js';
import { codecByName } from '../files/compression/detect.js';
import { NextFile } from '../files/compression/next-file.js';
import { findFiles, type FoundFile } from '../files/enumerate.js';
import type { FileStatus } from '../files/file-system.js';
import { type PathInput, toLocations } from '../files/paths.js';
import { A_FILE_FORMAT, FILE_OPTIONS, type FileInputFormat, OPEN } from '../formats/file-input-format.js';
import type { FilePart } from '../formats/file-reading.js';
import { interruptible } from '../interruptible.js';
import { check } from '../options.js';
import type { Source } from '../plan/source.js';
import { refusePromise } from '../runtime/user-results.js';
import { alreadyConsumed } from './one-shot.js';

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
  const share = Math.ceil(files.reduce((total, file) => total + file.status.size, 0) / parallelism);
  return Math.min(Math.max(share, SMALLEST_SPLIT), LARGEST_SPLIT);
}

function inputOf({ fileSystem, status: file }: FoundFile, signal: AbortSignal): ByteInput {
  const { path } = file;
  if (file.kind === 'file') return { path, size: file.size, read: (range) => fileSystem.read(file, range) };
  return {
    path,
    size: undefined,
    read: (range) => interruptible(fileSystem.read(file, range, signal), signal),
  };
}

/** Judged by its name or its neighbour, because opening plain files early would gain nothing. */
function isLikelyCompressed(file: FileStatus | undefined, previous: Content): boolean {
  return file?.kind === 'file' && (previous.codecs.length > 0 || codecByName(file.path) !== undefined);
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

  const pipesRead = new Set<string>();

  return {
    isParallel: true,
    async open(context) {
      const { parameters, signal, counters } = context;
      const reading = await format[OPEN](context);
      const files = await findFiles(locations, {
        recursive: parameters.containsKey(RECURSIVE_ENUMERATION)
          ? parameters.getBoolean(RECURSIVE_ENUMERATION, false)
          : recursive,
        skips,
        warn: reading.warn,
        signal,
      });
      for (const { status: pipe } of files.filter(({ status }) => status.kind === 'pipe')) {
        if (pipesRead.has(pipe.path)) throw alreadyConsumed(`The pipe ${pipe.path}`, 'Save it in a file');
        pipesRead.add(pipe.path);
      }
      const partSize = splitSize ?? defaultSplitSize(files, context.parallelism);
      const threads = new Bzip2Threads();
      const settings = { signal, counters, threads, takesAnyBytes: reading.takesAnyBytes ?? false };
      const nextFile = new NextFile((index) => {
        const file = files[index]!;
        return new Content(inputOf(file, signal), file.status.kind === 'file' ? 'file' : 'pipe', settings);
      });
      return {
        async *enumerateSplits() {
          for (const [index, file] of files.entries()) {
            const { status } = file;
            const isLarge = partSize < Infinity && status.kind === 'file' && status.size > partSize;
            if (reading.cut && isLarge && (await isPlain(inputOf(file, signal))))
              for await (const part of reading.cut(inputOf(file, signal), partSize))
                yield { file: index, part };
            else yield { file: index };
          }
        },
        createReader({ file: index, part }, resumeAt) {
          if (part) {
            nextFile.discard();
            return reading.createReader(
              countingBytes(inputOf(files[index]!, signal), counters),
              part,
              resumeAt,
            );
          }
          const { fileSystem, status } = files[index]!;
          const triesWhole = resumeAt === undefined && reading.readText && !codecByName(status.path);
          const whole = triesWhole ? fileSystem.readAtOnce?.(status) : undefined;
          const reader =
            whole && isPlainText(whole, status.path) ? reading.readText!(whole, status.path) : undefined;
          if (reader) {
            nextFile.discard();
            counters.bytesRead += whole!.length;
            return reader;
          }
          const content = nextFile.take(index);
          return contentReader(reading, content, resumeAt, () => {
            if (isLikelyCompressed(files[index + 1]?.status, content)) nextFile.prepare(index + 1);
          });
        },
        async close() {
          await nextFile.close();
          await threads.close();
          reading.close?.();
        },
      };
    },
  };
}
