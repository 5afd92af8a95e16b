import { deepStrictEqual } from 'node:assert';
import { writeFileSync } from 'node:fs';
import test from 'ava';
import fc from 'fast-check';
import { TextInputFormat } from 'headwater';
import { cuts, holds, textOf } from '../support/arbitraries.js';
import { file } from '../support/files.js';
import { chunked, newEnv, observe } from '../support/reading.js';

test('lines are those of String.split, at any split size and chunk cut', async (t) => {
  const path = file(t, '');
  const property = fc.asyncProperty(
    textOf(['a', 'é', '→', '\n', '\r', '\r\n', '|', 'ab'], 60),
    fc.constantFrom('\n', '\r\n', '|', '||', '→', 'aba', '\n\n'),
    fc.integer({ min: 1, max: 30 }),
    cuts,
    async (text, lineDelimiter, splitSize, ends) => {
      const parts = text.split(lineDelimiter);
      if (parts.at(-1) === '') parts.pop();
      const expected = lineDelimiter === '\n' ? parts.map((part) => part.replace(/\r$/, '')) : parts;
      writeFileSync(path, text);
      const format = new TextInputFormat({ lineDelimiter, splitSize });
      deepStrictEqual(await newEnv(3).readFile(format, path).collect(), expected);
      deepStrictEqual(await newEnv().readStream(format, chunked(text, ends)).collect(), expected);
    },
  );
  await t.notThrowsAsync(holds(property, 1000));
});

test('a large file is divided among all subtasks, with or without quotes', async (t) => {
  for (const [line, options] of [
    ['plain,1\n', {}],
    ['"a\nb",1\n', { parseQuotedStrings: true }],
  ]) {
    const [env, counts] = [newEnv(4), [0, 0, 0, 0]];
    const createWriter = ({ subtaskIndex }) => ({
      write: (rows) => void (counts[subtaskIndex] += rows.length),
    });
    env
      .readCsvFile(file(t, line.repeat(600_000)), options)
      .output({ createWriter })
      .setParallelism(4);
    await env.execute();
    t.deepEqual(counts, [150_000, 150_000, 150_000, 150_000]);
  }
});

test('rows and the lines of rejects hold across large splits', async (t) => {
  const rows = Array.from(
    { length: 60_000 },
    (_, id) => `${id % 9973 === 5 ? 'x' : id},"é ${'long '.repeat(id % 7)}\n""${id}"""`,
  );
  const path = file(t, `\uFEFF# note\nid,text\r\n${rows.join('\r\n')}`);
  const options = { header: true, ignoreComments: '#', lenient: true, types: { id: 'int', text: 'string' } };
  const read = (splitSize) =>
    observe((handlers) => newEnv(2).readCsvFile(path, { ...options, ...handlers, splitSize }));
  const whole = await read(1e9);
  t.deepEqual(
    whole.rejects.map(({ line }) => line),
    [0, 1, 2, 3, 4, 5, 6].map((n) => 3 + 2 * (5 + 9973 * n)),
  );
  t.is(whole.rows.length, 60_000 - 7);
  for (const splitSize of [4097, 100_000, 1_200_000])
    t.is(JSON.stringify(await read(splitSize)), JSON.stringify(whole));
});

test('a line longer than many splits is read once', async (t) => {
  const lines = ['a', 'x'.repeat(300_000), 'b'];
  t.deepEqual(
    await newEnv(2)
      .readTextFile(file(t, lines.join('\n')), { splitSize: 1000 })
      .collect(),
    lines,
  );
});

test('a file in another charset is read whole', async (t) => {
  const path = file(t, Buffer.from('Ċ\nਊ\n'.repeat(50), 'utf16le'));
  const lines = await newEnv(2).readTextFile(path, { charset: 'utf-16le', splitSize: 7 }).collect();
  t.deepEqual(lines, Array(50).fill(['Ċ', 'ਊ']).flat());
});
