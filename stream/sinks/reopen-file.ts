import { type FileHandle, open } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import { unlessMissing } from '../../lib/files/output-errors.js';
import { makeFolder, syncFolder } from '../../lib/files/output-folders.js';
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
export async function reopenFile(path: string, state: LiveFileState, kind: FileKind): Promise<LiveFile> {
  const existing = await open(path, 'r+').catch(unlessMissing);
  if (existing) {
    const mark = await mend(existing, path, state, kind).finally(() => existing.close());
    return new LiveFile(await open(path, 'a'), mark);
  }
  if (state.hasRecords) {
    const message = `${path} is gone, with the records that the job wrote before it resumed. It starts a new file.`;
    emitWarning(new HeadwaterWarning('FILE_GONE', message));
  }
  const folder = dirname(resolve(path));
  await makeFolder(folder);
  await (await open(path, 'a')).close();
  await syncFolder(folder);
  return new LiveFile(await open(path, 'a'), START_OF_FILE);
}

async function mend(
  handle: FileHandle,
  path: string,
  state: LiveFileState,
  kind: FileKind,
): Promise<FileMark> {
  const { encoding, isGzip } = kind;
  if ((await markAt(handle, state.bytes)).ending !== state.ending) {
    const message = `${path} has been cut, changed or replaced since the job wrote it. The job appends to it as it is.`;
    emitWarning(new HeadwaterWarning('FILE_CHANGED', message));
    return endLastLine(handle, isGzip ? undefined : encoding.recordEnd?.delimiter);
  }
  let end = state.bytes;
  // Rows that came after the checkpoint have columns that it knows nothing of.
  if (encoding.columns && !state.hasRecords) end = 0;
  else if (isGzip) end = await completeGzip(handle, end);
  else if (encoding.recordEnd) end = await lastRecordEnd(handle, end, encoding.recordEnd);
  await handle.truncate(end);
  return markAt(handle, end);
}

/** Nothing is cut from a file that someone else has written, but no record may be joined to its last line. */
async function endLastLine(handle: FileHandle, delimiter: Buffer | undefined): Promise<FileMark> {
  const mark = await markAt(handle, (await handle.stat()).size);
  if (!delimiter || mark.bytes === 0 || mark.ending.endsWith(delimiter.toString('hex'))) return mark;
  const { bytesWritten } = await handle.write(delimiter, 0, delimiter.length, mark.bytes);
  return markAt(handle, mark.bytes + bytesWritten);
}
