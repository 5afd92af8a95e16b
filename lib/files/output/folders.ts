import { mkdir, open } from 'node:fs/promises';
import { dirname } from 'node:path';
import { codeOf } from './errors.js';

/** How systems say that a folder cannot be synced at all, or is no longer there to be. */
const CANNOT_SYNC = ['EINVAL', 'ENOTSUP', 'ENOSYS', 'EISDIR', 'EPERM', 'EACCES', 'EBADF', 'ENOENT'];

/** Makes the names in a folder outlast a power cut. It fails if the disk does. */
export async function syncFolder(path: string): Promise<void> {
  try {
    const handle = await open(path, 'r');
    await handle.sync().finally(() => handle.close());
  } catch (error) {
    if (!CANNOT_SYNC.includes(codeOf(error) ?? '')) throw error;
  }
}

/** Makes a folder and those above it, so that they outlast a power cut. The path must be absolute. */
export async function makeFolder(path: string): Promise<void> {
  const firstCreated = await mkdir(path, { recursive: true });
  if (firstCreated === undefined) return;
  for (let folder = path; folder.length >= firstCreated.length && folder !== dirname(folder);) {
    folder = dirname(folder);
    await syncFolder(folder);
  }
}
