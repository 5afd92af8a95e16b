// Usage: node bench/compression/memory.js [--megabytes 500] [--data DIR]
// Small files that expand hugely, read by a slow consumer. Fails if one takes 300 MB or starves timers.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { compressTo } from './inputs.js';

const MOST_MEGABYTES = 300;
const LONGEST_WAIT_MS = 500;

const { values: flags } = parseArgs({
  options: {
    megabytes: { type: 'string', default: '500' },
    data: { type: 'string', default: join(import.meta.dirname, '..', 'data') },
  },
});

/** Long runs of one byte are what makes a bzip2 block expand the most. */
const LINES = { rows: '1234,Upper Marsh,2024-01-01T00:00:00,12.50,a,card\n', runs: `${'0'.repeat(9999)}\n` };
const megabytes = Number(flags.megabytes);

async function inputOf(shape, ending) {
  const path = join(flags.data, `${shape}-${megabytes}.txt${ending}`);
  if (existsSync(path)) return path;
  mkdirSync(flags.data, { recursive: true });
  // bzip2 takes minutes to sort that many equal rows, so the file is joined from equal streams.
  const streams = shape === 'rows' && ending === '.bz2' ? megabytes : 1;
  await compressTo(
    path,
    Array(megabytes / streams).fill(Buffer.alloc(1e6, LINES[shape])),
    ending === '.xz' ? ['-2'] : [],
  );
  const stream = readFileSync(path);
  writeFileSync(path, Buffer.concat(Array(streams).fill(stream)));
  return path;
}

console.log(
  `| ${megabytes} MB of | Stored | Peak memory | Longest wait of a timer |\n| --- | --: | --: | --: |`,
);
for (const shape of Object.keys(LINES)) {
  for (const ending of ['.gz', '.bz2', '.xz']) {
    const path = await inputOf(shape, ending);
    const run = JSON.parse(
      execFileSync(process.execPath, [join(import.meta.dirname, 'slow-consumer.js'), path]),
    );
    if (run.bytes !== megabytes * 1e6) throw new Error(`${path} gave ${run.bytes} bytes.`);
    const stored = Math.ceil(statSync(path).size / 1000);
    console.log(
      `| ${shape}, ${ending} | ${stored} KB | ${run.megabytes.toFixed(0)} MB | ${run.longestWaitMs.toFixed(0)} ms |`,
    );
    if (run.megabytes >= MOST_MEGABYTES || run.longestWaitMs >= LONGEST_WAIT_MS) process.exitCode = 1;
  }
}
