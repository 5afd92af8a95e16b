import { constants, fstatSync, type Stats } from 'node:fs';
import { type FileHandle, lstat, open, stat } from 'node:fs/promises';
import { isRemote } from '../addresses.js';
import type { OutputChannel } from './channel.js';
import { codeOf, unlessMissing } from './errors.js';

const DESCRIPTOR_PATH = /^\/(?:dev\/(?:stdout|stderr|fd\/\d+)|proc\/self\/fd\/\d+)$/;
const LONGEST_PAUSE_MS = 50;

/** `onReaderGone` is told, in place of a failure, when nobody reads standard output or error any more. */
type OpenDevice = (signal: AbortSignal, onReaderGone: () => void) => OutputChannel | Promise<OutputChannel>;

/** How to open a path that renaming cannot replace, such as a device or a pipe. Undefined for any other. */
export async function findDevice(path: string): Promise<OpenDevice | undefined> {
  if (isRemote(path)) return undefined;
  const stats = await stat(path).catch(unlessMissing);
  if (!stats || stats.isDirectory()) return undefined;
  const isPlain = stats.isFile() && !DESCRIPTOR_PATH.test(path);
  if (isPlain && !(await lstat(path)).isSymbolicLink()) return undefined;
  // Opened anew, these would lose their place in a file, and fail if they are sockets.
  if (isDescriptor(1, stats)) return (_signal, onReaderGone) => streamChannel(process.stdout, onReaderGone);
  if (isDescriptor(2, stats)) return (_signal, onReaderGone) => streamChannel(process.stderr, onReaderGone);
  if (isPlain) return undefined;
  // A blocked call could not be aborted, so a pipe that is not ready is asked again.
  const flags = constants.O_WRONLY | constants.O_APPEND | constants.O_NONBLOCK;
  const noReaderYet = stats.isFIFO() ? 'ENXIO' : 'EAGAIN';
  return async (signal) =>
    handleChannel(await retryWhile(noReaderYet, signal, () => open(path, flags)), signal);
}

function isDescriptor(descriptor: number, { dev, ino }: Stats): boolean {
  const own = fstatSync(descriptor);
  return own.dev === dev && own.ino === ino;
}

async function retryWhile<T>(code: string, signal: AbortSignal, attempt: () => Promise<T>): Promise<T> {
  for (let pauseMs = 1; ; pauseMs = Math.min(pauseMs * 2, LONGEST_PAUSE_MS)) {
    signal.throwIfAborted();
    try {
      return await attempt();
    } catch (error) {
      if (codeOf(error) !== code) throw error;
    }
    await new Promise((resolve) => setTimeout(resolve, pauseMs));
  }
}

function handleChannel(handle: FileHandle, signal: AbortSignal): OutputChannel {
  return {
    async write(bytes) {
      for (let sent = 0; sent < bytes.length;) {
        sent += (await retryWhile('EAGAIN', signal, () => handle.write(bytes, sent))).bytesWritten;
      }
    },
    finish: () => Promise.resolve(),
    close: () => handle.close(),
  };
}

function streamChannel(stream: NodeJS.WriteStream, onReaderGone: () => void): OutputChannel {
  // A failed write is reported through its callback. Unheard, the event would end the process as well.
  const ignore = (): void => {};
  stream.on('error', ignore);
  return {
    write: (bytes) =>
      new Promise((resolve, reject) => {
        stream.write(Buffer.from(bytes), (error) => {
          if (codeOf(error) === 'EPIPE') onReaderGone();
          else if (error) return reject(error);
          resolve();
        });
        // Replacements of `write` that capture output often never call back.
        if (stream.writableLength === 0 && !stream.errored) resolve();
      }),
    finish: () => Promise.resolve(),
    async close() {
      if (stream.errored) await new Promise(setImmediate);
      stream.off('error', ignore);
    },
  };
}
