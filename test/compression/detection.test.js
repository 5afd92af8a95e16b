import { PassThrough } from 'node:stream';
import { gzipSync } from 'node:zlib';
import test from 'ava';
import fc from 'fast-check';
import { TextInputFormat } from 'headwater';
import { holds, textOf } from '../support/arbitraries.js';
import { file } from '../support/files.js';
import { newEnv } from '../support/reading.js';
import { LINES, SAMPLES, streamed, TEXT, WholeFile } from './samples.js';

const LOOKALIKES = [
  'BZh',
  'BZh9',
  'x',
  'x^',
  'x^2+y^2',
  'x y',
  'PK',
  'PAR1',
  'Rar!',
  '7z',
  '(',
  'ustar',
  'é',
];

test('text that starts as an archive does is text', async (t) => {
  await holds(
    fc.asyncProperty(textOf(LOOKALIKES, 200), async (text) => {
      t.deepEqual(await streamed(`${text}\n`).collect(), [text]);
    }),
  );
});

test('a live stream gives its first line without waiting for more, and can be left', async (t) => {
  const starts = [
    ...LOOKALIKES.map((line) => [`${line}\n`, line]),
    ...Object.values(SAMPLES).map(({ rows }) => [rows, LINES[0]]),
  ];
  for (const [start, line] of starts) {
    const stream = new PassThrough();
    stream.write(start);
    t.deepEqual(await newEnv().readStream(new TextInputFormat(), stream).first(1).collect(), [line]);
    t.true(stream.destroyed);
  }
});

test('plain content under a compressed name is an error', async (t) => {
  for (const ending of Object.keys(SAMPLES))
    await t.throwsAsync(streamed(TEXT, { name: `a.${ending}` }).count(), {
      code: 'DAMAGED_FILE',
      message: /take the ending off/,
    });
});

test("text formats say what a container is, and users' formats get its bytes", async (t) => {
  const zip = `PK\x03\x04${'\0'.repeat(26)}`;
  const tar = `${'a.csv'.padEnd(257, '\0')}ustar\x0000`.padEnd(1024, '\0');
  for (const [start, message] of [
    [`${zip}a.csv`, /a zip archive\. Unpack/],
    [`${zip}[Content_Types].xml`, /Excel workbook.*as CSV/],
    ['7z\xbc\xaf\x27\x1c', /7z/],
    ['PAR1\x15\x04', /Parquet/],
    [tar, /tar archive/],
  ]) {
    const bytes = Buffer.from(start, 'latin1');
    const expected = { code: 'UNSUPPORTED_INPUT', message };
    for (const path of [file(t, bytes), file(t, gzipSync(bytes))]) {
      await t.throwsAsync(newEnv().readTextFile(path, { splitSize: 2, lenient: true }).count(), expected);
      t.deepEqual((await newEnv().readFile(new WholeFile(), path).collect())[0].bytes, bytes);
    }
  }
});
