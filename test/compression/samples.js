import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { deflateSync, gzipSync } from 'node:zlib';
import { FileInputFormat, TextInputFormat } from 'headwater';
import { chunked, newEnv } from '../support/reading.js';

export const fixturePath = (name) => join(import.meta.dirname, 'fixtures', name);
export const fixture = (name) => readFileSync(fixturePath(name));

export const LINES = ['id,city', '1,Oslo', '2,Lima', '3,Pune'];
export const TEXT = `${LINES.join('\n')}\n`;
/** runs.bz2 and runs.xz hold this line 300 times. */
export const RUN = '0'.repeat(9999);
/** markers.bz2 holds this line 100,000 times. Each block's map of the bytes in use spells a block marker. */
export const MARKER_LINE = 'BCGIOQSTWZ]^acfgiklo';

const madeBy = (compress) => ({
  rows: compress(TEXT),
  empty: compress(''),
  runs: compress(`${RUN}\n`.repeat(300)),
});
const stored = (ending) => ({
  rows: fixture(`rows.${ending}`),
  empty: fixture(`empty.${ending}`),
  runs: fixture(`runs.${ending}`),
});
export const SAMPLES = {
  gz: madeBy(gzipSync),
  deflate: madeBy(deflateSync),
  bz2: stored('bz2'),
  xz: stored('xz'),
};

export function streamed(bytes, { name, cuts = [] } = {}) {
  return newEnv().readStream(new TextInputFormat({ lenient: true }), chunked(bytes, cuts), { name });
}

export class WholeFile extends FileInputFormat {
  async *read(chunks, { size }) {
    const kept = [];
    for await (const chunk of chunks) kept.push(chunk);
    yield [{ bytes: Buffer.concat(kept), size }];
  }
}
