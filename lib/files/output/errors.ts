import { HeadwaterError, messageOf } from '../../errors.js';

const NO_PERMISSION = 'Check the permissions of the file and of its folder, where a temporary file is made.';
const FREE_SPACE =
  'Free some space. A batch job keeps old output until the new is complete, and a job with checkpoints resumes from its last one.';
const CURES: Readonly<Record<string, string>> = {
  ENOSPC: `The disk is full. ${FREE_SPACE}`,
  EDQUOT: `The disk quota is used up. ${FREE_SPACE}`,
  EFBIG: 'The file is larger than the system allows. Compress it with a .gz name, or set a parallelism.',
  EACCES: NO_PERMISSION,
  EPERM: NO_PERMISSION,
  EROFS: 'The file system is read-only. Choose another path.',
  ENOTDIR: 'A part of the path is a file, not a folder. Choose another path.',
  EBUSY: 'A file that is mounted by itself cannot be replaced. Mount its folder instead.',
  EPIPE: 'The reader of the pipe has gone.',
};

export function codeOf(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | undefined)?.code;
}

export function unlessMissing(error: unknown): undefined {
  if (codeOf(error) !== 'ENOENT') throw error;
  return undefined;
}

export function outputExists(path: string, detail: string): HeadwaterError {
  return new HeadwaterError('OUTPUT_EXISTS', `Cannot write ${path}: ${detail}`);
}

export function mayNotOverwrite(path: string): HeadwaterError {
  return outputExists(path, 'it exists. To replace it, pass { writeMode: WriteMode.OVERWRITE }.');
}

export function writeFailure(path: string, cause: unknown): HeadwaterError {
  if (cause instanceof HeadwaterError) return cause;
  const message = `Cannot write ${path}: ${messageOf(cause)}. ${CURES[codeOf(cause) ?? ''] ?? ''}`;
  return new HeadwaterError('OUTPUT_FAILED', message.trimEnd(), { cause });
}

/** Waits for work on the file system, and words its failure. */
export async function writingTo<T>(path: string, work: Promise<T>): Promise<T> {
  try {
    return await work;
  } catch (cause) {
    throw writeFailure(path, cause);
  }
}
