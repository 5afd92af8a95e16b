import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import test from 'ava';
import { file } from '../support/files.js';
import { runScript } from '../support/processes.js';
import { csvRows, observeCsv } from '../support/reading.js';

async function pathsTaken(csv, options, how) {
  let report;
  const listener = (message) => (report = message);
  subscribe('headwater:csv', listener);
  await observeCsv(csv, options, how);
  unsubscribe('headwater:csv', listener);
  return report;
}

const staysFast = test.macro(async (t, line, options) => {
  t.deepEqual(await pathsTaken(line.repeat(5000), options), { fastRows: 5000, generalRecords: 0 });
});

test.serial('quoted and non-ASCII text', staysFast, '"a ""b""\n雪🙂",é\n', { parseQuotedStrings: true });
test.serial('CRLF', staysFast, 'a,1\r\n', { types: ['string', 'int'] });
test.serial('an explicit CRLF', staysFast, 'a\n,1\r\n', { lineDelimiter: '\r\n' });
test.serial('CR alone', staysFast, 'a;1,5\r', { delimiter: ';', decimal: ',', types: ['string', 'double'] });
test.serial('comments and blank lines', staysFast, '// "x\n\na,1\n', {
  ignoreComments: '//',
  parseQuotedStrings: true,
});
test.serial('skipped columns', staysFast, 'a,"b,c",3\n', {
  parseQuotedStrings: true,
  includeFields: [2],
  types: ['int'],
});
test.serial('bad values when lenient', staysFast, 'x\n1\n', { types: ['int'], lenient: true });
test.serial('spaces and stray quotes', staysFast, ' "a" , 3" nail \n', {
  parseQuotedStrings: true,
  trim: true,
});

test.serial('a bad row takes only itself to the general path', async (t) => {
  const good = Buffer.from('1,ok\n'.repeat(3000));
  const bad = ['2,"x"y\n', '3\n', Buffer.from([0x34, 0x2c, 0xff, 0x0a]), '5,"open\n'];
  const csv = Buffer.concat([good, ...bad.flatMap((row) => [Buffer.from(row), good])]);
  const options = { types: ['int', 'string'], parseQuotedStrings: true, lenient: true };
  t.deepEqual(await pathsTaken(csv, options), { fastRows: 15_000, generalRecords: 4 });
  t.deepEqual(await pathsTaken(csv, options, { path: 'general' }), { fastRows: 0, generalRecords: 15_004 });
});

test('more recurring texts than the dictionary holds', async (t) => {
  const expected = Array.from({ length: 200_000 }, (_, row) => [`k${Math.floor(row / 12)}`, `é${row % 700}`]);
  const rows = await csvRows(t, expected.join('\n'));
  t.is(rows.join('\n'), expected.join('\n'));
});

test('more columns than the kernel has room for', async (t) => {
  for (const width of [4096, 4097]) {
    const names = Array.from({ length: width }, (_, index) => `c${index}`);
    const [row] = await csvRows(t, `${names}\n${names}\n`, { header: true });
    t.deepEqual(Object.values(row), names);
  }
});

for (const flag of ['--jitless', '--disallow-code-generation-from-strings']) {
  test(`the general path takes over under ${flag}`, async (t) => {
    const path = file(t, 'city,fare\n"Å, N",1.5\nRome,x\n"Å, N",2\n');
    const script = `
      (await import('node:diagnostics_channel')).subscribe('headwater:csv', (paths) => console.error('fast', paths.fastRows));
      const options = { header: true, types: { city: 'string', fare: 'double' }, lenient: true, onReject: console.log };
      await env.readCsvFile(${JSON.stringify(path)}, options).groupBy('city').sum('fare').print();`;
    const [usual, restricted] = [await runScript(script), await runScript(script, { flags: [flag] })];
    t.regex(usual.stdout, /line: 3[^]*{"city":"Å, N","fare":3.5}/);
    t.is(restricted.stdout, usual.stdout);
    t.regex(usual.stderr, /fast 2/);
    t.regex(restricted.stderr, /fast 0/);
  });
}
