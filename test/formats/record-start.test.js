import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import test from 'ava';
import fc from 'fast-check';
import { TextInputFormat, TextValueInputFormat } from 'headwater';
import { cuts, holds, textOf } from '../support/arbitraries.js';
import { file } from '../support/files.js';
import { chunked, newEnv, observe } from '../support/reading.js';

const read = (content, options) =>
  newEnv().readStream(new TextInputFormat(options), Buffer.from(content)).collect();

test('a stack trace is joined to its first line', async (t) => {
  const content = '  stray\r\n12:00 ERROR\r\n  at a\r\n\r\n  at b\r\n12:01 fine';
  const expected = ['  stray', '12:00 ERROR\n  at a\n\n  at b', '12:01 fine'];
  for (const recordStart of [/^\d\d:/, /^\d\d:/g, /\d\d:/y])
    t.deepEqual(await read(content, { recordStart }), expected);
  t.deepEqual(await read(content.replaceAll('\r\n', '\r'), { recordStart: /^\d/ }), expected);
  const values = newEnv().readFile(new TextValueInputFormat({ recordStart: /^\d/ }), file(t, content));
  t.deepEqual((await values.collect()).map(String), expected);
});

test('recordStart must be a regular expression', (t) => {
  t.throws(() => new TextInputFormat({ recordStart: '^a' }), {
    message: /regular expression, such as \/\^\\S\//,
  });
});

test('a joined record that is too large names its line and the cure', async (t) => {
  const error = await t.throwsAsync(
    read(`a\n b\nc\n${' d\n'.repeat(9)}`, { recordStart: /^\S/, maxRecordBytes: 10 }),
  );
  t.like(error, { code: 'RECORD_TOO_LARGE', line: 3 });
  t.regex(error.message, /Check recordStart/);
});

test('a record of a million lines is tested a bounded number of times', async (t) => {
  let tests = 0;
  const { test: original } = RegExp.prototype;
  const content = Buffer.from(`a\n${' b\n'.repeat(1_000_000)}c\n`);
  RegExp.prototype.test = function (text) {
    if (this.source === '^[ac]$') tests++;
    return original.call(this, text);
  };
  t.teardown(() => (RegExp.prototype.test = original));
  t.is((await read(content, { recordStart: /^[ac]$/ })).length, 2);
  t.true(tests > 1_000_000 && tests < 5_000_000, String(tests));
});

function model(content, delimiter, maxRecordBytes) {
  const lines = content.split(delimiter);
  if (lines.at(-1) === '') lines.pop();
  const records = [];
  lines.forEach((text, index) => {
    if (index === 0 || text.startsWith('S')) records.push({ line: index + 1, lines: [text] });
    else records.at(-1).lines.push(text);
  });
  const fits = ({ lines }) => Buffer.byteLength(lines.join(delimiter)) <= maxRecordBytes;
  return {
    rows: records.filter(fits).map(({ lines }) => lines.join(delimiter)),
    rejected: records.filter((record) => !fits(record)).map(({ line }) => line),
  };
}

test('records and rejects are the same at any split size and chunking', async (t) => {
  const path = file(t, '');
  const cases = fc.record({
    pieces: textOf(['S', 'a', 'é', ' ', '\n', '\n', '\nS', '|'], 60),
    delimiter: fc.constantFrom('\n', '\r\n', '||'),
    maxRecordBytes: fc.constantFrom(3, 10, 1000),
    splitSize: fc.integer({ min: 1, max: 40 }),
    cuts,
  });
  await holds(
    fc.asyncProperty(cases, async ({ pieces, delimiter, maxRecordBytes, splitSize, cuts }) => {
      const content = pieces.replaceAll('\n', delimiter);
      writeFileSync(path, content);
      const options = {
        recordStart: /^S/,
        lineDelimiter: delimiter,
        maxRecordBytes,
        splitSize,
        lenient: true,
      };
      for (const open of [
        (format) => newEnv(2).readFile(format, path),
        (format) => newEnv().readStream(format, chunked(content, cuts)),
      ]) {
        const { rows, rejects } = await observe((handlers) =>
          open(new TextInputFormat({ ...options, ...handlers })),
        );
        assert.deepEqual(
          { rows, rejected: rejects.map(({ line }) => line) },
          model(content, delimiter, maxRecordBytes),
        );
      }
    }),
  );
  t.pass();
});
