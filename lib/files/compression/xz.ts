// Drives lzma-native's coder directly. The Node stream around it ignores a slow consumer, and ends its output
// normally after an error.

import { HeadwaterError, messageOf } from '../../errors.js';
import type { ByteReader } from '../byte-reader.js';
import type { Decoding } from './codec.js';
import { corrupt, truncated } from './faults.js';

/** The coder holds all the output of a slice at once, and xz can expand 7,000 times. */
const SMALLEST_SLICE = 512;
const LARGEST_SLICE = 4096;
const MUCH_OUTPUT_BYTES = 1024 * 1024;

/** Not written in the import, so that bundlers leave this optional, native package alone. */
const PACKAGE = 'lzma-native';

interface Coder {
  /** Called for each output, then with null at the end of the data or an error, then with the inputs used. */
  bufferHandler: (output: Buffer | null | undefined, used: number | undefined, error?: Error | null) => void;
  streamDecoder(options: { flags: number }): void;
  /** Null says that the input has ended. */
  code(input: Buffer | null, inThreadPool: boolean): void;
  resetUnderlying(): void;
}

interface Lzma {
  readonly Stream: new () => Coder;
  readonly CONCATENATED: number;
}

interface Step {
  readonly outputs: Buffer[];
  readonly error?: Error | null | undefined;
}

let loaded: Lzma | undefined;

async function loadLzma(path: string): Promise<Lzma> {
  try {
    return (loaded ??= ((await import(PACKAGE)) as { default: Lzma }).default);
  } catch (cause) {
    throw new HeadwaterError(
      'MISSING_DEPENDENCY',
      `${path} is compressed with xz, which needs the optional package ${PACKAGE}, and that did not load ` +
        `(${messageOf(cause).split('\n')[0]}). Run "npm install ${PACKAGE}", or decompress the file with "xz -d".`,
      { cause },
    );
  }
}

function code(coder: Coder, input: Buffer | null): Promise<Step> {
  return new Promise((resolve) => {
    const outputs: Buffer[] = [];
    coder.bufferHandler = (output, _used, error) => {
      if (output) outputs.push(output);
      // The coder is still inside its call, and goes on to reset itself after an end or an error.
      else setImmediate(resolve, { outputs, error });
    };
    coder.code(input, true);
  });
}

export async function* unxz(bytes: ByteReader, decoding: Decoding): AsyncGenerator<Buffer, void> {
  const lzma = await loadLzma(decoding.path);
  const coder = new lzma.Stream();
  coder.streamDecoder({ flags: lzma.CONCATENATED });
  try {
    for (let sliceBytes = SMALLEST_SLICE; ;) {
      const input = (await bytes.next(sliceBytes)) ?? null;
      const { outputs, error } = await code(coder, input);
      const outputBytes = outputs.reduce((total, output) => total + output.length, 0);
      sliceBytes = outputBytes > MUCH_OUTPUT_BYTES ? SMALLEST_SLICE : Math.min(sliceBytes * 2, LARGEST_SLICE);
      do yield outputs.shift() ?? Buffer.alloc(0);
      while (outputs.length > 0);
      if (error?.name === 'LZMA_BUF_ERROR') throw truncated(decoding, error);
      if (error) throw corrupt(decoding, error.message.toLowerCase(), error);
      if (!input) return;
    }
  } finally {
    coder.resetUnderlying();
  }
}
