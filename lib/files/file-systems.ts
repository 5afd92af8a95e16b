import { HeadwaterError, show } from '../errors.js';
import { check, hasMethod, invalidOption, withMethods } from '../options.js';
import { listNames } from '../suggest.js';
import type { HeadwaterWarning } from '../warnings.js';
import { isRemote, toAddress } from './addresses.js';
import type { FileSystem } from './file-system.js';
import { HDFS_SCHEMES, HdfsFileSystem } from './hdfs/hdfs-file-system.js';
import type { InputFileSystem } from './input-file-system.js';
import { LOCAL_FILE_SYSTEM } from './local-file-system.js';
import { LOCAL_OUTPUT } from './output/local-output.js';
import type { OutputFileSystem } from './output/output-file-system.js';
import { type PathInput, toInputPaths } from './paths.js';

const TO_WRITE = ['create', 'rename', 'remove', 'makeDirectory'];
const TO_GROW = [...TO_WRITE, 'append', 'truncate'];

/** Where a sink writes. */
export interface Destination {
  readonly path: string;
  /** Whether it adds to files that it has written. */
  readonly appends: boolean;
}

/** The file systems of one environment, by scheme. */
export class FileSystems {
  readonly #registered = new Map<string, FileSystem>();
  #hdfs: FileSystem | undefined;

  register(scheme: string, fileSystem: FileSystem): void {
    if (typeof scheme !== 'string' || !/^(?!file$)[a-z][a-z\d+.-]+$/i.test(scheme)) {
      throw invalidOption(
        `The scheme of a file system must be a name such as "hdfs", without "://" and other than "file", not ${show(scheme)}.`,
      );
    }
    check(
      'A file system',
      fileSystem,
      withMethods('an object with stat, list and read methods', 'stat', 'list', 'read'),
    );
    this.#registered.set(scheme.toLowerCase(), fileSystem);
  }

  /** Messages name the scheme alone, since the rest of an unknown address may hold a password. */
  of(scheme: string, use: 'read' | 'write' = 'read'): FileSystem {
    const registered = this.#registered.get(scheme);
    if (registered) return registered;
    if (HDFS_SCHEMES.includes(scheme)) return (this.#hdfs ??= new HdfsFileSystem());
    throw new HeadwaterError(
      use === 'read' ? 'UNSUPPORTED_INPUT' : 'INVALID_OPTION',
      `Cannot ${use} a ${scheme}:// address: no file system has that scheme. Call env.registerFileSystem first, or ` +
        (use === 'read'
          ? 'open it with a client of your own, and pass the bytes to readStream.'
          : 'use a sink with a client of your own.'),
    );
  }

  inputPaths(input: PathInput): string[] {
    return toInputPaths(input, (scheme) => this.of(scheme));
  }

  checkDestination({ path, appends }: Destination): void {
    if (!isRemote(path)) return;
    const { scheme } = toAddress(path);
    const fileSystem = this.of(scheme, 'write');
    const missing = (appends ? TO_GROW : TO_WRITE).filter((method) => !hasMethod(fileSystem, method));
    if (missing.length === 0) return;
    throw invalidOption(
      `Cannot write ${path}: this sink needs methods that its file system lacks: ${listNames(missing)}.`,
    );
  }

  /** What reads all of the paths, for one run of a source. Local files are spared the code for others. */
  async inputFor(
    paths: readonly string[],
    signal: AbortSignal,
    warn: (warning: HeadwaterWarning) => void,
  ): Promise<InputFileSystem> {
    if (!paths.some(isRemote)) return LOCAL_FILE_SYSTEM;
    return (await import('./remote/input.js')).anyInput(this, signal, warn);
  }

  /** What writes to a destination, for one run of a job. */
  async outputFor(destination: Destination, signal: AbortSignal): Promise<OutputFileSystem> {
    if (!isRemote(destination.path)) return LOCAL_OUTPUT;
    this.checkDestination(destination);
    const { RemoteOutput } = await import('./remote/output.js');
    return new RemoteOutput(this.of(toAddress(destination.path).scheme) as Required<FileSystem>, signal);
  }
}
