import { findFiles } from '../files/enumerate.js';
import { type PathInput, toLocations } from '../files/paths.js';
import { A_FILE_FORMAT, type FileInputFormat } from '../formats/file-input-format.js';
import type { FilePart } from '../formats/file-reading.js';
import { check } from '../options.js';
import type { Source } from '../plan/source.js';
import { FileReaders, type PathFilter } from './file-readers.js';
import { alreadyConsumed } from './one-shot.js';

interface FileSplit {
  /** The file's place in the sorted listing. */
  readonly file: number;
  /** Absent for a whole file. */
  readonly part?: FilePart | undefined;
}

export function fileSource<T>(
  format: FileInputFormat<T>,
  path: PathInput,
  pathFilter?: PathFilter,
): Source<T, FileSplit> {
  check('The format', format, A_FILE_FORMAT);
  const locations = toLocations(path);
  const pipesRead = new Set<string>();

  return {
    isBounded: true,
    async open(context) {
      const readers = await FileReaders.open(format, context);
      const files = await findFiles(locations, await readers.enumeration(pathFilter));
      for (const { status: pipe } of files.filter(({ status }) => status.kind === 'pipe')) {
        if (pipesRead.has(pipe.path)) throw alreadyConsumed(`The pipe ${pipe.path}`, 'Save it in a file');
        pipesRead.add(pipe.path);
      }
      const partSize = readers.partSizeFor(files);
      return {
        async *enumerateSplits() {
          for (const [index, file] of files.entries()) {
            if (!readers.mayCut(file, partSize)) yield [{ file: index }];
            else for await (const part of readers.cut(file, partSize)) yield [{ file: index, part }];
          }
        },
        createReader: ({ file, part }, resumeAt) =>
          readers.createReader(files[file]!, part, resumeAt, files[file + 1]),
        listFiles: () => files.map(({ status }) => status.path),
        warnSoFar: () => readers.reading.warnSoFar?.(),
        close: () => readers.close(),
      };
    },
  };
}
