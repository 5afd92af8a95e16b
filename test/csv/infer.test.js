import test from 'ava';
import { inferCsvOptions } from 'headwater';
import iconv from 'iconv-lite';
import { file, folder } from '../support/files.js';
import { newEnv } from '../support/reading.js';

const QUIET = { onWarning() {} };

/** Infers options, and reads the file with them after a trip through JSON. */
async function inferAndRead(t, content, hints) {
  const path = file(t, content);
  const options = JSON.parse(JSON.stringify(await inferCsvOptions(path, { ...QUIET, ...hints })));
  const rows = await newEnv()
    .readCsvFile(path, { ...options, onWarning: (warning) => t.fail(warning.message) })
    .collect();
  return { options, rows };
}

const infers = test.macro({
  title: (_, cells) => `the type of ${cells.join(' and ')}`,
  async exec(t, cells, type) {
    const { options, rows } = await inferAndRead(t, `id;x\n${cells.map((cell) => `1;${cell}\n`).join('')}`);
    t.deepEqual(options.types.x, type);
    t.is(rows.length, cells.length);
  },
});

test(infers, ['1', '-20', '0'], 'int');
test(infers, ['1', ''], 'int?');
test(infers, ['1', '3000000000'], 'long');
test(infers, ['99999999999999999999'], 'decimal');
test(infers, ['1', '0.5', '1e-7'], 'double');
test(infers, ['0.30000000000000004'], 'double');
test(infers, ['12345678901234567.891'], 'decimal');
test(infers, ['80331', '01067'], 'string');
test(infers, ['+4712345678'], 'string');
test(infers, ['12E3'], 'string');
test(infers, ['1,500'], 'string');
test(infers, ['1,500', '1,234,567'], 'int');
test(infers, ['TRUE', 'false', 'NA'], 'boolean?');
test(infers, ['NA', ''], 'string');
test(infers, ['2024-01-02'], 'date');
test(infers, ['2024-01-02', '2024-01-02T03:04:05Z'], 'timestamp');
test(infers, ['01/02/2024', '13/02/2024'], { type: 'date', format: 'd/M/yyyy' });
test(infers, ['5 May 2024', '6 June 2024'], { type: 'date', format: 'd MMMM yyyy' });
test(infers, ['01/02/2024', '03/02/2024'], 'string');
test(infers, ['9/24/06'], 'string');

test('the options state the dialect that was found', async (t) => {
  const csv = 'Preisliste\r\n\r\nPLZ;Stadt;Preis\r\n01067;Köln;1.234,50\r\n80331;München;-\r\n';
  const { options, rows } = await inferAndRead(t, iconv.encode(csv, 'windows-1252'));
  t.deepEqual(options, {
    header: true,
    fieldDelimiter: ';',
    charset: 'windows-1252',
    skipLines: 2,
    decimal: ',',
    thousands: '.',
    nullValues: ['-'],
    types: { PLZ: 'string', Stadt: 'string', Preis: 'double?' },
  });
  t.deepEqual(rows, [
    { PLZ: '01067', Stadt: 'Köln', Preis: 1234.5 },
    { PLZ: '80331', Stadt: 'München', Preis: null },
  ]);
});

test('a first row of values is not taken for a header', async (t) => {
  const { rows } = await inferAndRead(t, '1.5,"a, b"\n2,c\n');
  t.deepEqual(rows, [
    { column_1: 1.5, column_2: 'a, b' },
    { column_1: 2, column_2: 'c' },
  ]);
  t.deepEqual((await inferAndRead(t, 'land,2019,2020\nChad,1,2\n')).rows, [
    { land: 'Chad', 2019: 1, 2020: 2 },
  ]);
});

test('a header is told from a first row', async (t) => {
  const hasHeader = {
    'land,2020\nNO,5\n': true,
    'name,1,2,3\nAl,5,6,7\n': true,
    'a,NA,1\nb,2,3\n': false,
    'a,,1\nb,2,3\n': false,
  };
  for (const [csv, header] of Object.entries(hasHeader))
    t.like((await inferAndRead(t, csv)).options, { header }, csv);
  t.is((await inferAndRead(t, 'a,b\nc,d\n', { header: false })).rows.length, 2);
});

test('an address does not decide how numbers are spelt', async (t) => {
  t.deepEqual((await inferAndRead(t, 'ip,secs\n192.168.178.100,1.250\n')).rows, [
    { ip: '192.168.178.100', secs: 1.25 },
  ]);
});

test('repeated, empty and odd names', async (t) => {
  const { rows } = await inferAndRead(t, 'v,v,,__proto__\n1,a,2,3\n');
  t.deepEqual(Object.entries(rows[0]), [
    ['v', 1],
    ['v_2', 'a'],
    ['column_3', 2],
    ['__proto__', 3],
  ]);
});

test('hints are used and kept', async (t) => {
  const { rows } = await inferAndRead(t, 'a;b\n1,500;-999\n2\n', {
    thousands: ',',
    nullValues: ['-999'],
    ragged: true,
  });
  t.deepEqual(
    rows.map(({ a }) => a),
    [1500, 2],
  );
  await t.throwsAsync(inferCsvOptions('a.csv', { types: ['int'] }), { code: 'INVALID_OPTION' });
  await t.throwsAsync(inferCsvOptions('a.csv', { delimeter: ';' }), { message: /Did you mean "delimiter"/ });
});

test('the first file that has records is sampled', async (t) => {
  t.deepEqual((await inferCsvOptions(folder(t, { a: '', b: 'n\n1\n', c: 'x\ny\n' }))).types, { n: 'int' });
  await t.throwsAsync(inferCsvOptions(file(t, '\n')), { code: 'UNSUPPORTED_INPUT' });
});
