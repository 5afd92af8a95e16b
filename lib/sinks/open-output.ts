import { sep } from 'node:path';
import type { OutputChannel } from '../files/output/channel.js';
import { findDevice } from '../files/output/device.js';
import type { OutputFileSystem, StagedFile } from '../files/output/output-file-system.js';
import { stageFile } from '../files/output/staging.js';
import { type OutputTarget, partPath, survey } from '../files/output/target.js';
import { invalidOption } from '../options.js';
import type { SinkContext } from '../plan/sink.js';
import { claimFiles } from './path-claims.js';
import type { WriteRequest } from './write-calls.js';

/** A hidden file, and the output that it is to become a part of. */
export interface Staged extends Pick<StagedFile, 'path' | 'grow' | 'takeAccess'> {
  readonly target: OutputTarget;
}

/** Opens what one subtask writes to: a device or a pipe itself, or else a hidden file. */
export async function openOutput(
  files: OutputFileSystem,
  { path, overwrites }: WriteRequest<never>,
  { subtaskIndex, parallelism: parts, signal, stopInput }: SinkContext,
): Promise<{ channel: OutputChannel; staged?: Staged }> {
  if (parts === 1 && (path.endsWith('/') || path.endsWith(sep))) {
    throw invalidOption(
      `Cannot write ${path}: the path names a folder, and the sink writes one file. Add a file name, or give ` +
        'the sink a parallelism of 2 or more to write numbered files there.',
    );
  }
  const openDevice = await findDevice(path);
  if (openDevice) {
    if (parts === 1) return { channel: await openDevice(signal, stopInput) };
    throw invalidOption(
      `Cannot write ${path}: a device or a pipe takes one writer. Unset the sink's parallelism.`,
    );
  }
  const target: OutputTarget = { path, realPath: await files.realPath(path), parts, overwrites };
  if (subtaskIndex === 0) {
    const { staleParts, obstacle } = await survey(files, target);
    const paths = Array.from({ length: parts }, (_, index) => partPath(target.realPath, parts, index));
    claimFiles(signal, path, obstacle ? [target.realPath] : [...paths, ...staleParts]);
  }
  const channel = await stageFile(files, target, subtaskIndex);
  return {
    channel,
    staged: { target, path: channel.path, grow: channel.grow, takeAccess: channel.takeAccess },
  };
}
