// A bzip2 file is one or more streams. Each has a header, blocks, an end marker and a checksum of the blocks.

import type { ByteReader } from '../../byte-reader.js';
import type { Decoding } from '../codec.js';
import { corrupt, trailingBytes, truncated } from '../faults.js';
import { BitWindow, BLOCK_MARKER, END_MARKER, MARKER_BITS } from './bit-window.js';
import { BlockScheduler } from './block-scheduler.js';
import { expand } from './block.js';
import { Bzip2Threads } from './threads.js';

const HEADER_BITS = 32;
const CRC_BITS = 32;
const LOWEST_HEADER = Buffer.from('BZh1').readUInt32BE();
const HIGHEST_HEADER = Buffer.from('BZh9').readUInt32BE();

export async function* bunzip(bytes: ByteReader, decoding: Decoding): AsyncGenerator<Buffer, void> {
  const window = new BitWindow(bytes);
  const threads = decoding.threads ?? new Bzip2Threads();
  const scheduler = new BlockScheduler(window, threads, decoding);
  let position = 0;

  async function peek(bits: number): Promise<number> {
    if (!(await window.reach(position + bits))) throw truncated(decoding);
    return window.read(position, bits);
  }

  async function* readStream(): AsyncGenerator<Buffer> {
    const header = await peek(HEADER_BITS);
    if (header < LOWEST_HEADER || header > HIGHEST_HEADER)
      throw position > 0 ? trailingBytes(decoding) : corrupt(decoding, 'it has no header');
    position += HEADER_BITS;
    let crc = 0;
    while ((await peek(MARKER_BITS)) === BLOCK_MARKER) {
      const block = await scheduler.blockAt(position);
      position += block.bits;
      crc = block.crc ^ ((crc << 1) | (crc >>> 31));
      yield* expand(block);
    }
    if ((await peek(MARKER_BITS)) !== END_MARKER) throw corrupt(decoding, 'a block has no marker');
    position += MARKER_BITS;
    if ((await peek(CRC_BITS)) !== crc >>> 0) throw corrupt(decoding, 'it fails its checksum');
    position = Math.ceil((position + CRC_BITS) / 8) * 8;
  }

  try {
    yield* readStream();
    while (await window.reach(position + 8)) {
      position = window.skipZeros(position);
      window.release(position);
      if (position < window.end) yield* readStream();
      yield Buffer.alloc(0);
    }
  } finally {
    if (!decoding.threads) await threads.close();
  }
}
