import type { Stats } from 'node:fs';
import { type FileHandle, open } from 'node:fs/promises';
import { writeAll } from './output/channel.js';
import type { GrowingFile, MendedFile, StagedFile } from './output/output-file-system.js';

/** The handle must stand at the file's end. */
export function growingFile(handle: FileHandle): GrowingFile {
  return {
    async append(bytes, offset) {
      try {
        await writeAll(handle, bytes);
      } catch (error) {
        // A full disk takes the first half of a write.
        await handle.truncate(offset).catch(() => {});
        throw error;
      }
    },
    sync: () => handle.sync(),
    close: () => handle.close(),
  };
}

export function mendedFile(handle: FileHandle): MendedFile {
  return {
    size: async () => (await handle.stat()).size,
    async read(start, length) {
      const { buffer, bytesRead } = await handle.read(Buffer.allocUnsafe(length), 0, length, start);
      return buffer.subarray(0, bytesRead);
    },
    async replaceEnd(start, bytes) {
      for (let sent = 0; sent < bytes.length;) {
        sent += (await handle.write(bytes, sent, bytes.length - sent, start + sent)).bytesWritten;
      }
      await handle.truncate(start + bytes.length);
    },
    close: () => handle.close(),
  };
}

export async function stagedFile(path: string, replaced: Stats | undefined): Promise<StagedFile> {
  // Private from the start, so that nobody whom the old file shuts out can open the new one meanwhile.
  const handle = await open(path, 'wx', replaced ? 0o600 : 0o666);
  async function takeAccess(): Promise<void> {
    if (replaced) await copyAccess(replaced, handle);
  }
  return {
    path,
    takeAccess,
    grow: () => growingFile(handle),
    write: (bytes) => writeAll(handle, bytes),
    async finish() {
      await takeAccess();
      await handle.sync();
      await handle.close();
    },
    close: () => handle.close(),
  };
}

/** Only root may give a file away, and some file systems have neither owners nor modes. */
async function copyAccess({ uid, gid, mode }: Stats, handle: FileHandle): Promise<void> {
  await handle
    .chown(uid, gid)
    .catch(() => handle.chown(-1, gid))
    .catch(() => {});
  await handle.chmod(mode & 0o777).catch(() => {});
}
