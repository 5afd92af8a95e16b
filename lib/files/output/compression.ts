import { invalidOption } from '../../options.js';
import type { OutputChannel } from './channel.js';

export type OutputCodec = 'gzip' | 'deflate';

const UNWRITABLE = /\.(bz2|bzip2|xz|lzma|zst|zstd|zip|7z|rar|lz4|lzo|br|snappy|tgz)$/;

/** The compression that a name asks for. */
export function outputCodecOf(path: string): OutputCodec | undefined {
  const name = path.toLowerCase().replace(/\/+$/, '');
  const [extension] = UNWRITABLE.exec(name) ?? [];
  if (extension) {
    throw invalidOption(
      `Cannot write ${path}: ${extension} files cannot be written. End the name in .gz to compress, or in ` +
        'something else for plain content.',
    );
  }
  return /\.(gz|gzip)$/.test(name) ? 'gzip' : name.endsWith('.deflate') ? 'deflate' : undefined;
}

/** Compresses off the main thread on the way to a channel. */
export async function compressing(
  codec: OutputCodec,
  channel: OutputChannel,
  flushes: 'each write' | 'at the end' = 'at the end',
): Promise<OutputChannel> {
  const [{ constants, createDeflate, createGzip }, { finished }] = await Promise.all([
    import('node:zlib'),
    import('node:stream/promises'),
  ]);
  // Each time its output fills, zlib has to wait for the busy main thread.
  const stream = (codec === 'gzip' ? createGzip : createDeflate)({
    chunkSize: 256 * 1024,
    flush: flushes === 'each write' ? constants.Z_SYNC_FLUSH : constants.Z_NO_FLUSH,
  });
  const compressed: Buffer[] = [];
  stream.on('data', (piece: Buffer) => compressed.push(piece));
  const ended = finished(stream);
  ended.catch(() => {});
  const passOn = (): Promise<void> => channel.write(Buffer.concat(compressed.splice(0)));
  return {
    async write(bytes) {
      await new Promise<void>((resolve, reject) => {
        stream.write(bytes, (error) => (error ? reject(error) : resolve()));
      });
      await passOn();
    },
    async finish() {
      stream.end();
      await ended;
      await passOn();
      await channel.finish();
    },
    close() {
      stream.destroy();
      return channel.close();
    },
  };
}
