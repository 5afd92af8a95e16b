// Faults that users of other CSV readers have reported.
import test from 'ava';
import { CsvInputFormat } from 'headwater';
import { file, folder } from '../support/files.js';
import { runScript } from '../support/processes.js';
import { csvRows, newEnv, observeCsv, readCsv } from '../support/reading.js';

const QUOTED = { parseQuotedStrings: true };

test('a mark, a character, a CRLF or a delimiter may be cut by any chunk end', async (t) => {
  for (const fieldDelimiter of [',', '→→']) {
    const csv = Buffer.from('\uFEFF"id",town\r\n1,Łódź\r\n2,"🙂 ""x"""\r\n'.replaceAll(',', fieldDelimiter));
    for (let cut = 0; cut <= csv.length; cut++) {
      const { rows } = await observeCsv(csv, { header: true, fieldDelimiter }, { cuts: [cut] });
      t.deepEqual(
        rows,
        [
          { id: '1', town: 'Łódź' },
          { id: '2', town: '🙂 "x"' },
        ],
        `cut at ${cut}`,
      );
    }
  }
});

test('line ends may be mixed', async (t) => {
  t.deepEqual(await csvRows(t, 'a,b\r\n1,2\n3,4\r\n'), [
    ['a', 'b'],
    ['1', '2'],
    ['3', '4'],
  ]);
});

test('a quote counts only at the start of a field', async (t) => {
  t.deepEqual(await csvRows(t, '1,3" nail\n2,bolt\n', QUOTED), [
    ['1', '3" nail'],
    ['2', 'bolt'],
  ]);
});

test('text after a closing quote costs one row', async (t) => {
  const { rows, rejects } = await readCsv(t, '1,ok\n2,"x"y"\n3,ok\n', { ...QUOTED, lenient: true });
  t.deepEqual(rows, [
    ['1', 'ok'],
    ['3', 'ok'],
  ]);
  t.like(rejects, [{ line: 2, column: 2, text: '2,"x"y"', code: 'BAD_QUOTE' }]);
  t.is(rejects.length, 1);
});

test('a quote that never closes swallows no good row', async (t) => {
  for (const last of ['ok', '"ok"']) {
    const { rows, rejects } = await readCsv(t, `1,"open\n2,ok\n3,${last}\n`, { ...QUOTED, lenient: true });
    t.deepEqual(rows, [
      ['2', 'ok'],
      ['3', 'ok'],
    ]);
    t.deepEqual(
      rejects.map(({ line, text, code }) => [line, text, code]),
      [[1, '1,"open', 'UNCLOSED_QUOTE']],
    );
  }
});

test('stray quotes and quoted line breaks may be split at any byte', async (t) => {
  const csv = '1,a"b\n2,"x\n3,y"\n'.repeat(3);
  const path = file(t, csv);
  const expected = Array(3)
    .fill([
      ['1', 'a"b'],
      ['2', 'x\n3,y'],
    ])
    .flat();
  for (let splitSize = 1; splitSize <= csv.length; splitSize++) {
    t.deepEqual(
      await newEnv(3)
        .readCsvFile(path, { ...QUOTED, splitSize })
        .collect(),
      expected,
      `${splitSize}`,
    );
  }
});

test('a long run of plain rows does not turn quoting off', async (t) => {
  const rows = await csvRows(t, `a,b\n${'1,plain\n'.repeat(30_000)}9,"p,q"\n`, { header: true });
  t.is(rows.length, 30_001);
  t.deepEqual(rows.at(-1), { a: '9', b: 'p,q' });
});

test('columns with one name keep both values, and cannot be asked for by it', async (t) => {
  t.deepEqual(await csvRows(t, 'v,v\n1,2\n', { header: true }), [{ v: '1', v_2: '2' }]);
  t.deepEqual(await csvRows(t, 'v,v,v_2,,column_4\n1,2,3,4,5\n', { header: true }), [
    { v: '1', v_3: '2', v_2: '3', column_4_2: '4', column_4: '5' },
  ]);
  const { error } = await readCsv(t, 'v,v\n1,2\n', { header: true, types: { v: 'int' } });
  t.like(error, { code: 'DUPLICATE_COLUMN', line: 1, column: 'v' });
  t.deepEqual(await csvRows(t, 'v,v\n1,2\n', { header: true, types: { v_2: 'int' } }), [{ v_2: 2 }]);
});

test('column names stay data', async (t) => {
  const names = ['__proto__', '"]);x(', 'constructor', '${1}`\\', '\u2028*/x'];
  const csv = `${names.map((name) => `"${name.replaceAll('"', '""')}"`).join(',')}\n1,2,3,4,5\n`;
  class Row {}
  const types = Object.fromEntries(names.map((name) => [name, 'string']));
  for (const options of [{}, { types }, { types, pojoType: Row }]) {
    const [row] = await csvRows(t, csv, { header: true, ...options });
    t.deepEqual(
      Object.entries(row),
      names.map((name, index) => [name, String(index + 1)]),
    );
    t.is(Object.getPrototypeOf(row), (options.pojoType ?? Object).prototype);
  }
});

test('columns are bound by name in each file', async (t) => {
  const directory = folder(t, { '1.csv': 'x,y\n1,2\n', '2.csv': 'y,z,x\n3,0,4\n' });
  const rows = await newEnv()
    .readCsvFile(directory, { header: true, types: { x: 'int', y: 'int' } })
    .collect();
  t.deepEqual(rows, [
    { x: 1, y: 2 },
    { x: 4, y: 3 },
  ]);
});

test('an error gives the physical line', async (t) => {
  const { error } = await readCsv(t, 'a,n\n"two\nlines",1\n\nz,bad\n', { header: true, types: { n: 'int' } });
  t.like(error, { code: 'BAD_VALUE', line: 5, column: 'n' });
});

test('reading stops while the consumer stalls', async (t) => {
  let chunksTaken = 0;
  async function* endless() {
    for (; ; chunksTaken++) yield Buffer.from('1,abc\n'.repeat(1000));
  }
  const rows = newEnv().readStream(new CsvInputFormat(), endless())[Symbol.asyncIterator]();
  await rows.next();
  for (let turn = 0; turn < 100; turn++) await new Promise(setImmediate);
  t.true(chunksTaken <= 1, `${chunksTaken} chunks`);
  await rows.return();
});

test('rows that are kept do not keep the file', async (t) => {
  // 200 MB of text passes through a heap of 48 MB.
  const { code, stdout } = await runScript(
    `const chunk = Buffer.from(Array.from({ length: 1000 }, (_, i) => i + ',' + 'é'.repeat(i % 2) + 'x'.repeat(195) + '\\n').join(''));
     async function* bytes() { for (let i = 0; i < 1000; i++) yield chunk; }
     const format = new headwater.CsvInputFormat({ types: ['int', 'string'] });
     console.log((await env.readStream(format, bytes()).filter(([id]) => id === 501).collect()).length);`,
    { flags: ['--max-old-space-size=48'] },
  );
  t.deepEqual({ code, stdout }, { code: 0, stdout: '1000\n' });
});
