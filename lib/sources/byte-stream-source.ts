import { HeadwaterError, messageOf, show } from '../errors.js';
import type { ByteInput } from '../files/byte-input.js';
import { Bzip2Threads } from '../files/compression/bzip2/threads.js';
import { contentReader } from '../files/compression/content-reader.js';
import { Content } from '../files/compression/content.js';
import { A_FILE_FORMAT, type FileInputFormat, OPEN } from '../formats/file-input-format.js';
import { check, checkOptions, hasMethod, type Rule, SOME_TEXT } from '../options.js';
import type { Source } from '../plan/source.js';
import { alreadyConsumed } from './one-shot.js';
import { adoptStream, claimIfOneShot, holdIterable } from './streams.js';

/** A Node stream, a web stream, any other async iterable of bytes, or bytes in memory. */
export type ByteStream = AsyncIterable<Uint8Array | string> | { getReader(): unknown } | Uint8Array;

/** Options of `readStream`. */
export interface ReadStreamOptions {
  /** What errors and rejects give as the `path`, such as the name of an upload. Default: `<stream>`. */
  readonly name?: string | undefined;
}

const BYTES: Rule = {
  expected: 'a Node or web stream, or a Uint8Array such as Buffer.from(text)',
  test: (value) => value instanceof Uint8Array || hasMethod(value, Symbol.asyncIterator),
};

async function* buffersOf(
  chunks: AsyncIterable<unknown> | Iterable<unknown>,
  name: string,
  signal: AbortSignal,
): AsyncGenerator<Buffer> {
  // Half of a character that the end of a string chunk has cut off.
  let held = '';
  try {
    for await (const chunk of chunks) {
      if (chunk instanceof Uint8Array) yield Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length);
      else if (typeof chunk === 'string') {
        const text = held + chunk;
        held = /[\ud800-\udbff]/.test(text.slice(-1)) ? text.slice(-1) : '';
        yield Buffer.from(text.slice(0, text.length - held.length));
      } else
        throw new Error(`it gave ${show(chunk)} where bytes are needed. Read objects with fromCollection`);
    }
  } catch (cause) {
    signal.throwIfAborted();
    throw new HeadwaterError('FILE_UNREADABLE', `Cannot read ${name}: ${messageOf(cause)}.`, { cause });
  }
  yield Buffer.from(held);
}

/** @internal */
export function byteStreamSource<T>(
  format: FileInputFormat<T>,
  bytes: ByteStream,
  options: ReadStreamOptions,
): Source<T> {
  check('The format', format, A_FILE_FORMAT);
  check('The bytes of readStream', bytes, BYTES);
  checkOptions('readStream', options, { name: SOME_TEXT });
  const { name = '<stream>' } = options;

  return {
    isBounded: true,
    isParallel: false,
    discard: adoptStream(bytes),
    async open(context) {
      if (!claimIfOneShot(bytes)) throw alreadyConsumed(`The stream ${name}`, 'Pass its bytes in a Buffer');
      const held =
        bytes instanceof Uint8Array
          ? undefined
          : holdIterable(bytes as AsyncIterable<unknown>, context.signal);
      const input: ByteInput = {
        path: name,
        size: undefined,
        read: () => buffersOf(held?.items ?? [bytes], name, context.signal),
      };
      const reading = await format[OPEN](context).catch((error: unknown) => {
        held?.release();
        throw error;
      });
      const { signal, counters } = context;
      const threads = new Bzip2Threads();
      const settings = { signal, counters, threads, takesAnyBytes: reading.takesAnyBytes ?? false };
      return {
        enumerateSplits: () => [[name]],
        createReader: (_split, resumeAt) =>
          contentReader(reading, new Content(input, 'stream', settings), resumeAt),
        warnSoFar: () => reading.warnSoFar?.(),
        async close() {
          held?.release();
          await threads.close();
          reading.close?.();
        },
      };
    },
  };
}
