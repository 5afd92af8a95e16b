import test from 'ava';
import { JsonLinesInputFormat, PrimitiveInputFormat, StringValue, TextInputFormat } from 'headwater';
import { file } from '../support/files.js';
import { newEnv, observe } from '../support/reading.js';

const read = (content, makeFormat) =>
  observe((handlers) => newEnv().readStream(makeFormat(handlers), Buffer.from(content)));
const text = (content, options) =>
  read(content, (handlers) => new TextInputFormat({ ...options, ...handlers }));
const json = (content, options) =>
  read(content, (handlers) => new JsonLinesInputFormat({ ...options, ...handlers }));

test('text keeps blank lines, and drops the mark and one CR', async (t) => {
  t.deepEqual((await text('\uFEFFa\r\n\nb\r\r\nc\rd\r')).rows, ['a', '', 'b\r', 'c\rd']);
  t.deepEqual((await text('')).rows, []);
});

test('a lone CR ends lines only if the first 64 KB have no LF', async (t) => {
  t.deepEqual((await text('a\rb\r')).rows, ['a', 'b']);
  t.is((await text(`${'a\r'.repeat(30_000)}\n`)).rows.length, 1);
  t.is((await text(`${'a\r'.repeat(40_000)}b\nc`)).rows.length, 40_001);
  t.deepEqual((await text(`${'a'.repeat(65_535)}\r\nb\r\n`)).rows[1], 'b');
});

test('stray bytes in text are replaced, with one warning', async (t) => {
  const { rows, warnings } = await text([...Buffer.from('é\na'), 0xff, 0x0a, 0xe9]);
  t.deepEqual(rows, ['é', 'a\uFFFD', '\uFFFD']);
  t.is(warnings.length, 1);
  t.regex(warnings[0].message, /^<stream>:2: .*charset/);
});

test('an unknown charset is an error', async (t) => {
  await t.throwsAsync(text('a', { charset: 'klingon' }), { code: 'INVALID_OPTION', message: /"klingon"/ });
});

test('a lenient read goes on after a line that is too long', async (t) => {
  const { rows, rejects } = await text(`a\n${'x'.repeat(200_000)}\nb\n12345678901\n1234567890\r\n`, {
    maxRecordBytes: 10,
    lenient: true,
  });
  t.deepEqual(rows, ['a', 'b', '1234567890']);
  t.deepEqual(
    rejects.map(({ line, code }) => [line, code]),
    [
      [2, 'RECORD_TOO_LARGE'],
      [4, 'RECORD_TOO_LARGE'],
    ],
  );
});

test('each StringValue is its own', async (t) => {
  const values = await newEnv().readTextFileWithValue(file(t, 'a\nb\n')).collect();
  t.deepEqual(values, [new StringValue('a'), new StringValue('b')]);
  values[0].value = 'c';
  t.is(values.join(), 'c,b');
});

test('primitives', async (t) => {
  const values = (content, ...rest) =>
    newEnv()
      .readFileOfPrimitives(file(t, content), ...rest)
      .collect();
  t.deepEqual(await values('1\r\n-2\n', 'long'), [1n, -2n]);
  t.deepEqual(await values('1.5, 2,3\n', 'double', ','), [1.5, 2, 3]);
  t.deepEqual(await values('1,5\n\n-\n', 'double?', { decimal: ',', nullValues: ['-'] }), [1.5, null, null]);
  t.deepEqual(await values('02.01.2024', { type: 'date', format: 'dd.MM.yyyy' }), [new Date('2024-01-02')]);
  t.like(await t.throwsAsync(values('1\n\n2\n', 'int')), { code: 'BAD_VALUE', line: 2 });
  t.throws(() => new PrimitiveInputFormat('integer'), { message: /Did you mean "int"/ });
});

test('JSON Lines gives each value and skips blank lines', async (t) => {
  t.deepEqual((await json('{"a":[1]}\r\n\n \nnull\n"x"')).rows, [{ a: [1] }, null, 'x']);
});

test('a line that is not JSON is a bad record', async (t) => {
  const content = [...Buffer.from('1\n{"a":\n"'), 0xff, ...Buffer.from('"\n2\n')];
  t.like(await json(content), { rows: [1], error: { code: 'BAD_VALUE', line: 2 } });
  const { rows, rejects } = await json(content, { lenient: true });
  t.deepEqual(rows, [1, 2]);
  t.like(rejects, [
    { line: 2, text: '{"a":' },
    { line: 3, code: 'BAD_ENCODING' },
  ]);
});

test('large integers in JSON are not rounded in silence', async (t) => {
  const harmless = '{"s":"\\" 12345678901234567890","f":0.12345678901234567890,"n":9007199254740991}';
  const lines = `${harmless}\n{"id":[-9007199254740993,0],"__proto__":12345678901234567890}\n9007199254740993\n`;
  const { warnings } = await json(lines);
  t.is(warnings.length, 1);
  t.regex(warnings[0].message, /:2: "-9007199254740993".*bigints: true/);
  t.deepEqual((await json(lines, { bigints: false })).warnings, []);

  const { rows } = await json(lines, { bigints: true });
  t.deepEqual(rows[0], JSON.parse(harmless));
  t.deepEqual(Object.entries(rows[1]), [
    ['id', [-9007199254740993n, 0]],
    ['__proto__', 12345678901234567890n],
  ]);
  t.is(rows[2], 9007199254740993n);
});
