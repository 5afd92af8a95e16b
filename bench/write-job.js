import { createReadStream, mkdtempSync, readFileSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { crc32 } from 'node:zlib';

/** Writes a small table 150 times over, so that making the rows takes next to no time. */
export async function write(contender, path) {
  const table = JSON.parse(readFileSync(path, 'utf8'));
  function* rows() {
    for (let round = 0; round < 150; round++) yield* table;
  }
  const folder = mkdtempSync(join(tmpdir(), 'headwater-bench-'));
  const target = join(folder, 'out.csv');
  await contender.writeRows(target, rows());
  const { size } = statSync(target);
  const tail = await buffer(createReadStream(target, { start: Math.max(0, size - 4e6) }));
  rmSync(folder, { recursive: true });
  return { size, tail: crc32(tail) };
}
