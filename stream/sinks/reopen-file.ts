import { dirname } from 'node:path';
import { absolutePath } from '../../lib/files/addresses.js';
import type { MendedFile, OutputFileSystem } from '../../lib/files/output/output-file-system.js';
import type { Encoding } from '../../lib/formats/output/file-output-format.js';
import { emitWarning, HeadwaterWarning } from '../../lib/warnings.js';
import { type FileMark, LiveFile, START_OF_FILE } from './live-file.js';
import { completeGzip, lastRecordEnd, markAt } from './mend-file.js';

/** What one subtask of `writeAsText` and its kin stores in a checkpoint. It is part of checkpoint format 1. */
export interface LiveFileState extends FileMark {
  /** The sink's path, as it was given. */
  readonly path: string;
  /** Whether the file had a record by then. */
  readonly hasRecords: boolean;
  /** The fields that CSV output has as columns, once it has had an object. */
  readonly columns?: readonly string[];
}

interface FileKind {
  readonly encoding: Encoding<never>;
  readonly isGzip: boolean;
}

/** Opens the file of an earlier run to append to it, after its last whole record. */
export async function reopenFile(
  files: OutputFileSystem,
  path: string,
  state: LiveFileState,
  kind: FileKind,
  onFailure: (error: unknown) => void,
): Promise<LiveFile> {
  const existing = await files.openToMend(path);
  if (existing) {
    const mark = await mend(existing, path, state, kind).finally(() => existing.close());
    return new LiveFile(await files.openToGrow(path, onFailure), mark);
  }
  if (state.hasRecords) {
    const message = `${path} is gone, with the records that the job wrote before it resumed. It starts a new file.`;
    emitWarning(new HeadwaterWarning('FILE_GONE', message));
  }
  const folder = dirname(absolutePath(path));
  await files.makeFolder(folder);
  await files.addTo(path, new Uint8Array(), undefined, false);
  await files.syncFolder(folder);
  return new LiveFile(await files.openToGrow(path, onFailure), START_OF_FILE);
}

async function mend(file: MendedFile, path: string, state: LiveFileState, kind: FileKind): Promise<FileMark> {
  const { encoding, isGzip } = kind;
  if ((await markAt(file, state.bytes)).ending !== state.ending) {
    const message = `${path} has been cut, changed or replaced since the job wrote it. The job appends to it as it is.`;
    emitWarning(new HeadwaterWarning('FILE_CHANGED', message));
    return endLastLine(file, isGzip ? undefined : encoding.recordEnd?.delimiter);
  }
  let end = state.bytes;
  // Rows that came after the checkpoint have columns that it knows nothing of.
  if (encoding.columns && !state.hasRecords) end = 0;
  else if (isGzip) end = await completeGzip(file, end);
  else if (encoding.recordEnd) end = await lastRecordEnd(file, end, encoding.recordEnd);
  await file.replaceEnd(end, new Uint8Array());
  return markAt(file, end);
}

/** Nothing is cut from a file that someone else has written, but no record may be joined to its last line. */
async function endLastLine(file: MendedFile, delimiter: Buffer | undefined): Promise<FileMark> {
  const mark = await markAt(file, await file.size());
  if (!delimiter || mark.bytes === 0 || mark.ending.endsWith(delimiter.toString('hex'))) return mark;
  await file.replaceEnd(mark.bytes, delimiter);
  return markAt(file, mark.bytes + delimiter.length);
}
