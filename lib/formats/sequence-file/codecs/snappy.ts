// Hadoop frames Snappy as a series of runs. A run states its decompressed length, and then has as many chunks
// as make up that length, each after its own stored length.

import { uncompress } from 'snappyjs';

const LITERAL = 0;
const SHORT_COPY = 1;
const LONG_COPY = 3;
/** From this value on, a literal's tag says how many bytes hold its length. */
const LONG_LITERAL = 60;

export function unsnappy(stored: Buffer, limit: number): Buffer | undefined {
  const outputs: Buffer[] = [];
  let total = 0;
  for (let at = 0; at < stored.length;) {
    const runEnd = total + lengthAt(stored, at);
    at += 4;
    while (total < runEnd) {
      const end = at + 4 + lengthAt(stored, at);
      if (end > stored.length) throw new Error('a chunk is cut short');
      const chunk = stored.subarray(at + 4, end);
      total += measure(chunk);
      if (total > runEnd) throw new Error('a chunk is longer than its run');
      if (total > limit) return undefined;
      outputs.push(uncompress(chunk));
      at = end;
    }
  }
  return outputs.length === 1 ? outputs[0] : Buffer.concat(outputs);
}

function lengthAt(stored: Buffer, at: number): number {
  if (at + 4 > stored.length) throw new Error('a length is cut short');
  return stored.readUInt32BE(at);
}

/**
 * The decompressed length of a chunk, checked against its elements. snappyjs trusts both: it pads short output
 * with zeros, drops the excess, and can loop for ever on a literal whose length overflows.
 */
function measure(chunk: Buffer): number {
  let at = 0;
  function take(width: number): number {
    if (at + width > chunk.length) throw new Error('an element is cut short');
    at += width;
    return chunk.readUIntLE(at - width, width);
  }

  let stated = 0;
  for (let byte = 0x80; byte >= 0x80 && at < 5;) {
    byte = take(1);
    stated += (byte & 0x7f) * 128 ** (at - 1);
  }
  let length = 0;
  while (at < chunk.length) {
    const tag = chunk[at++]!;
    const kind = tag & 3;
    const size = tag >> 2;
    if (kind === LITERAL) {
      const literal = 1 + (size < LONG_LITERAL ? size : take(size - LONG_LITERAL + 1));
      at += literal;
      length += literal;
    } else {
      const distance = kind === SHORT_COPY ? (size >> 3) * 256 + take(1) : take(kind === LONG_COPY ? 4 : 2);
      if (distance === 0 || distance > length) throw new Error('a copy points outside the data');
      length += kind === SHORT_COPY ? 4 + (size & 7) : 1 + size;
    }
  }
  if (at > chunk.length || length !== stated)
    throw new Error('a chunk does not have the length that it states');
  return length;
}
