import { basename } from 'node:path';
import { orAbort } from '../../interruptible.js';
import { absolutePath, toAddress } from '../addresses.js';
import type { FileAddress, FileCallOptions, FileInfo, FileSystem } from '../file-system.js';
import { outputExists } from '../output/errors.js';
import type { GrowingFile, MendedFile, OutputFileSystem, StagedFile } from '../output/output-file-system.js';
import { GatheringFile } from './gathering-file.js';
import { Upload } from './upload.js';

/** How long a call may go on in a job that has failed, which has files to remove and records to complete. */
const GRACE_MS = 3000;

// eslint-disable-next-line @typescript-eslint/require-await
async function* contentOf(bytes: Uint8Array): AsyncGenerator<Uint8Array> {
  if (bytes.length > 0) yield bytes;
}

/** The sinks' work on a registered file system, for one run of a job. */
export class RemoteOutput implements OutputFileSystem {
  readonly isRemote: boolean = true;
  #isOutOfGrace = false;

  constructor(
    private readonly fileSystem: Required<FileSystem>,
    private readonly jobSignal: AbortSignal,
  ) {}

  realPath(path: string): Promise<string> {
    return Promise.resolve(absolutePath(path));
  }

  async entryAt(path: string): Promise<FileInfo | undefined> {
    const info = await this.#call(path, (address, options) => this.fileSystem.stat(address, options));
    return (
      info ??
      (toAddress(path).path === '/' ? { name: '', kind: 'directory', size: 0, modified: 0 } : undefined)
    );
  }

  async namesIn(folder: string): Promise<string[]> {
    const entries = await this.#call(folder, (address, options) => this.fileSystem.list(address, options));
    return entries.map(({ name }) => name);
  }

  async checkWritable(): Promise<void> {}

  makeFolder(path: string): Promise<void> {
    return this.#call(path, (address, options) => this.fileSystem.makeDirectory(address, options));
  }

  async syncFolder(): Promise<void> {}

  removeFolder(path: string): Promise<void> {
    return this.discard(path);
  }

  discard(path: string): Promise<void> {
    return this.#call(path, (address, options) => this.fileSystem.remove(address, options));
  }

  /** The file is made at once, so that a folder that cannot be written shows before any record is read. */
  async stage(path: string): Promise<StagedFile> {
    await this.addTo(path, new Uint8Array(), undefined);
    const upload = new Upload(
      (content, signal) => this.fileSystem.create(toAddress(path), content, { signal }),
      this.jobSignal,
    );
    return {
      path,
      takeAccess: async () => {},
      grow: (final, onFailure) => this.#growing(final, onFailure),
      write: (bytes) => upload.write(bytes),
      finish: async () => this.#checkSize(path, await upload.finish()),
      close: () => upload.close(),
    };
  }

  async replace(from: string, to: string): Promise<void> {
    if (!(await this.#rename(from, to, true))) throw outputExists(to, 'its file system did not replace it.');
  }

  async move(from: string, to: string): Promise<void> {
    if (!(await this.#rename(from, to, false)))
      throw outputExists(to, 'another file has taken that name. Move it away.');
  }

  moveUnlessTaken(from: string, to: string): Promise<boolean> {
    return this.#rename(from, to, false);
  }

  async addTo(path: string, bytes: Uint8Array, offset: number | undefined): Promise<boolean> {
    if (offset === undefined) {
      await this.#call(path, (address, options) =>
        this.fileSystem.create(address, contentOf(bytes), options),
      );
    } else if (bytes.length > 0) {
      if ((await this.entryAt(path))?.size !== offset) return false;
      await this.#call(path, (address, options) =>
        this.fileSystem.append(address, bytes, { ...options, offset }),
      );
    }
    return true;
  }

  cutBack(path: string, size: number): Promise<void> {
    return this.#call(path, (address, options) => this.fileSystem.truncate(address, size, options));
  }

  async openToMend(path: string): Promise<MendedFile | undefined> {
    const found = await this.entryAt(path);
    if (!found) return undefined;
    // The length is not final before a dead writer has been shut out, which an empty append sees to.
    await this.#call(path, (address, options) =>
      this.fileSystem.append(address, new Uint8Array(), { ...options, offset: found.size }),
    );
    let { size } = (await this.entryAt(path)) ?? found;
    return {
      size: () => Promise.resolve(size),
      read: (start, length) => this.#read(path, { ...found, size }, start, Math.min(start + length, size)),
      replaceEnd: async (start, bytes) => {
        if (start < size) await this.cutBack(path, start);
        await this.#grow(path, bytes, start);
        size = start + bytes.length;
      },
      close: async () => {},
    };
  }

  openToGrow(path: string, onFailure: (error: unknown) => void): Promise<GrowingFile> {
    return Promise.resolve(this.#growing(path, onFailure));
  }

  #growing(path: string, onFailure: (error: unknown) => void): GrowingFile {
    return new GatheringFile((bytes, offset) => this.#grow(path, bytes, offset), onFailure);
  }

  async #grow(path: string, bytes: Uint8Array, offset: number): Promise<void> {
    if (!(await this.addTo(path, bytes, offset)))
      throw new Error('it was removed or changed while the job wrote it');
    await this.#checkSize(path, offset + bytes.length);
  }

  async #checkSize(path: string, written: number): Promise<void> {
    const size = (await this.entryAt(path))?.size;
    if (size !== written)
      throw new Error(`${basename(path)} has ${size ?? 'no'} bytes, and the job wrote ${written}`);
  }

  #read(path: string, file: FileInfo, start: number, end: number): Promise<Buffer> {
    return this.#call(path, async (address, options) => {
      const chunks: Buffer[] = [];
      if (start >= end) return Buffer.alloc(0);
      for await (const chunk of this.fileSystem.read(address, { ...options, start, end, file }))
        chunks.push(Buffer.from(chunk));
      return Buffer.concat(chunks);
    });
  }

  #rename(from: string, to: string, overwrite: boolean): Promise<boolean> {
    return this.#call(from, (address, options) =>
      this.fileSystem.rename(address, toAddress(to), { ...options, overwrite }),
    );
  }

  async #call<T>(
    path: string,
    work: (address: FileAddress, options: FileCallOptions) => Promise<T>,
  ): Promise<T> {
    const { jobSignal } = this;
    if (this.#isOutOfGrace) throw jobSignal.reason;
    const controller = new AbortController();
    let timer: NodeJS.Timeout | undefined;
    const startGrace = (): void => {
      timer = setTimeout(() => {
        this.#isOutOfGrace = true;
        controller.abort(jobSignal.reason);
      }, GRACE_MS);
    };
    if (jobSignal.aborted) startGrace();
    else jobSignal.addEventListener('abort', startGrace);
    try {
      return await orAbort(work(toAddress(path), { signal: controller.signal }), controller.signal);
    } finally {
      clearTimeout(timer);
      jobSignal.removeEventListener('abort', startGrace);
    }
  }
}
