import { findFiles, type FoundFile } from '../files/enumerate.js';
import { type Location, type PathInput, toLocations } from '../files/paths.js';
import { A_FILE_FORMAT, type FileInputFormat, RECORD_CLASS } from '../formats/file-input-format.js';
import type { FilePart } from '../formats/file-reading.js';
import { check } from '../options.js';
import type { OpenSource, Source } from '../plan/source.js';
import { FileReaders, type PathFilter } from './file-readers.js';
import { alreadyConsumed } from './one-shot.js';
import type { FilesState } from './resumable-files.js';

export interface FileSplit {
  readonly path: string;
  /** Absent for a whole file. */
  readonly part?: FilePart | undefined;
}

/** The paths of a source as they were given, by which a checkpoint knows it. */
export function pathsOf(locations: readonly Location[]): string {
  return locations.map(({ path }) => path).join(', ');
}

export function fileSource<T>(
  format: FileInputFormat<T>,
  path: PathInput,
  pathFilter?: PathFilter,
): Source<T, FileSplit, unknown, FilesState> {
  check('The format', format, A_FILE_FORMAT);
  const locations = toLocations(path);
  const pipesRead = new Set<string>();

  return {
    isBounded: true,
    keepsOwnPositions: true,
    identity: { kind: 'files', detail: pathsOf(locations) },
    recordClass: format[RECORD_CLASS],
    async open(context) {
      const { isCheckpointed, restoredState } = context;
      const readers = await FileReaders.open(format, context);
      const rules = await readers.enumeration(pathFilter);
      // Most jobs take no checkpoints, and are spared the cost of loading the code for them.
      const resumable = isCheckpointed ? await import('./resumable-files.js') : undefined;
      const files = await (resumable && restoredState
        ? resumable.findFilesAgain(locations, rules, restoredState)
        : findFiles(locations, rules));
      for (const { status: pipe } of files.filter(({ status }) => status.kind === 'pipe')) {
        if (pipesRead.has(pipe.path)) throw alreadyConsumed(`The pipe ${pipe.path}`, 'Save it in a file');
        pipesRead.add(pipe.path);
      }
      return resumable
        ? resumable.ResumableFiles.open(readers, files, locations[0]!, restoredState)
        : openFiles(readers, files);
    },
  };
}

function openFiles<T>(
  readers: FileReaders<T>,
  files: readonly FoundFile[],
): OpenSource<T, FileSplit, unknown, never> {
  const partSize = readers.partSizeFor(files);
  const places = new Map<string, number>();
  return {
    async *enumerateSplits() {
      for (const [index, file] of files.entries()) {
        const { path } = file.status;
        places.set(path, index);
        if (!readers.mayCut(file, partSize)) yield [{ path }];
        else for await (const part of readers.cut(file, partSize)) yield [{ path, part }];
      }
    },
    createReader({ path, part }, resumeAt) {
      const index = places.get(path)!;
      return readers.createReader(files[index]!, part, resumeAt, files[index + 1]);
    },
    listFiles: () => files.map(({ status }) => status.path),
    warnSoFar: () => readers.reading.warnSoFar?.(),
    close: () => readers.close(),
  };
}
