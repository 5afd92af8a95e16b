import zlib from 'node:zlib';
import test from 'ava';
import fc from 'fast-check';
import { FileInputFormat } from 'headwater';
import { cuts, holds } from '../support/arbitraries.js';
import { file } from '../support/files.js';
import { newEnv } from '../support/reading.js';
import { fixture, LINES, MARKER_LINE, RUN, SAMPLES, streamed, TEXT, WholeFile } from './samples.js';

const DAMAGED = { code: 'DAMAGED_FILE' };

async function checkEveryCut(t, bytes, name) {
  for (let length = 1; length < bytes.length; length++) {
    const seen = [];
    const reading = streamed(bytes.subarray(0, length), { name }).forEach((line) => seen.push(line));
    await t.throwsAsync(reading, { ...DAMAGED, message: /^a\.\w+ is truncated/ }, `cut at ${length}`);
    t.deepEqual(seen, LINES.slice(0, seen.length));
  }
}

for (const [ending, { rows, empty, runs }] of Object.entries(SAMPLES)) {
  const name = `a.${ending}`;

  test(`${ending}: is read whole under any name, and its stored bytes are counted`, async (t) => {
    for (const other of [name, name.toUpperCase(), 'a.csv', 'a.gzip']) {
      const path = file(t, rows, other);
      let progress;
      const onProgress = (latest) => (progress = latest);
      t.deepEqual(await newEnv(3).readTextFile(path, { splitSize: 5 }).collect({ onProgress }), LINES);
      t.true(progress.bytesRead > 0 && progress.bytesRead <= rows.length);
      t.deepEqual(await newEnv().readFile(new WholeFile(), path).collect(), [
        { bytes: Buffer.from(TEXT), size: rows.length },
      ]);
    }
    t.deepEqual(await streamed(rows, { cuts: [...rows.keys()] }).collect(), LINES);
    t.deepEqual(await streamed(zlib.gzipSync(rows)).collect(), LINES);
  });

  test(`${ending}: joined streams, empty ones and padding give all the content`, async (t) => {
    const parts = fc.array(fc.constantFrom(rows, empty, Buffer.alloc(8)), { maxLength: 5 });
    const property = fc.asyncProperty(parts, cuts, async (more, at) => {
      const expected = [rows, ...more].flatMap((part) => (part === rows ? LINES : []));
      t.deepEqual(await streamed(Buffer.concat([empty, rows, ...more]), { cuts: at }).collect(), expected);
    });
    await holds(property, 60);
    const large = Buffer.concat([runs, Buffer.alloc(8), rows, runs]);
    const runLines = Array(300).fill(RUN);
    t.deepEqual(await streamed(large).collect(), [...runLines, ...LINES, ...runLines]);
  });

  test(`${ending}: a file of no bytes is empty`, async (t) => {
    t.is(
      await newEnv()
        .readTextFile(file(t, '', name))
        .count(),
      0,
    );
  });

  test(`${ending}: every cut is an error, and gives no part of a row`, (t) => checkEveryCut(t, rows, name));

  test(`${ending}: trailing bytes are an error`, async (t) => {
    for (const start of [rows, runs]) {
      for (const tail of ['x', 'some more text\n', '\0\0\0\0more'])
        await t.throwsAsync(streamed(Buffer.concat([start, Buffer.from(tail)])).count(), DAMAGED);
    }
  });

  test(`${ending}: a changed bit is an error, or changes nothing`, async (t) => {
    for (let at = 0; at < rows.length; at++) {
      const bytes = Buffer.from(rows);
      bytes[at] ^= 1 << (at % 8);
      await streamed(bytes, { name })
        .collect()
        .then(
          (lines) => t.deepEqual(lines, LINES),
          (error) => t.like(error, DAMAGED),
        );
    }
  });
}

test('zstd is read where Node has it, and named where it does not', async (t) => {
  const rows = fixture('rows.zst');
  if (!zlib.createZstdDecompress)
    return void (await t.throwsAsync(streamed(rows).count(), {
      code: 'UNSUPPORTED_INPUT',
      message: /zstd -d/,
    }));
  t.deepEqual(await streamed(Buffer.concat([rows, rows]), { cuts: [3, 50] }).collect(), [...LINES, ...LINES]);
  await checkEveryCut(t, rows, 'a.zst');
});

test('bzip2 blocks that hold a marker by chance are read, on this thread and on others', async (t) => {
  const lines = await streamed(
    Buffer.concat([fixture('markers.bz2'), SAMPLES.bz2.runs, fixture('markers.bz2')]),
  ).collect();
  t.is(lines.length, 200_300);
  t.deepEqual([...new Set(lines)], [MARKER_LINE, RUN]);
});

test('damage that first shows as a bad row is reported as damage', async (t) => {
  const bytes = zlib.gzipSync('1\n'.repeat(2e6), { level: 0 });
  bytes[bytes.indexOf('1\n1\n')] = 0x78;
  await t.throwsAsync(
    newEnv()
      .readCsvFile(file(t, bytes), { types: ['int'] })
      .count(),
    DAMAGED,
  );
});

test('a format that catches errors cannot hide damage', async (t) => {
  class Careless extends FileInputFormat {
    async *read(chunks) {
      try {
        for await (const chunk of chunks) yield [chunk];
      } catch {
        yield [];
      }
    }
  }
  await t.throwsAsync(newEnv().readStream(new Careless(), SAMPLES.gz.rows.subarray(0, -2)).count(), DAMAGED);
});
