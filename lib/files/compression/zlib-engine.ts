import type { Transform } from 'node:stream';
import type { Zlib } from 'node:zlib';
import type { ByteReader } from '../byte-reader.js';

/** The output of one trip to the thread pool. With Node's 16 KB, the pool mostly waits for this thread. */
export const ENGINE_CHUNK_BYTES = 256 * 1024;

/** Runs a decompressor of node:zlib to the end of its data, and leaves in `bytes` what follows that. */
export async function* runEngine(
  engine: Transform & Zlib,
  bytes: ByteReader,
  explain: (error: NodeJS.ErrnoException) => Error,
): AsyncGenerator<Buffer, void> {
  let wake = (): void => {};
  let isBusy = false;
  let skipped = 0;
  engine.on('readable', () => wake());
  engine.on('error', () => wake());
  engine.on('end', () => wake());
  try {
    for (;;) {
      const output = engine.read() as Buffer | null;
      if (output) yield output;
      else if (engine.errored) throw explain(engine.errored);
      else if (engine.readableEnded) return await bytes.skip(engine.bytesWritten - skipped);
      else if (isBusy) await new Promise<void>((resolve) => (wake = resolve));
      else {
        const input = await bytes.peek(1);
        isBusy = true;
        if (input.length === 0) engine.end();
        else
          engine.write(input, () => {
            // An engine that leaves input unused has found the end of its data, and is about to say so.
            isBusy = engine.bytesWritten - skipped < input.length;
            wake();
          });
      }
      if (!isBusy && engine.bytesWritten > skipped) {
        await bytes.skip(engine.bytesWritten - skipped);
        skipped = engine.bytesWritten;
        yield Buffer.alloc(0);
      }
    }
  } finally {
    engine.destroy();
  }
}
