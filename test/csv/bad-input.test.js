import test from 'ava';
import { CsvInputFormat, DataError, HeadwaterError, TextInputFormat } from 'headwater';
import { file } from '../support/files.js';
import { newEnv, readCsv } from '../support/reading.js';

const TRIPS = { header: true, types: { city: 'string', fare: 'double' } };

test('an error gives file, line, column, value and cure', async (t) => {
  const path = file(t, 'city,fare\nOslo,1\nRome,n/a\n');
  const error = await t.throwsAsync(newEnv().readCsvFile(path, TRIPS).collect(), { instanceOf: DataError });
  t.true(error instanceof HeadwaterError);
  t.like(error, { code: 'BAD_VALUE', path, line: 3, column: 'fare' });
  t.true(error.message.startsWith(`${path}:3, column "fare": expected a double, found "n/a".`));
  t.regex(error.message, /'double\?'.*nullValues.*lenient: true/);
});

test('the rows before a fault arrive, and none after it', async (t) => {
  const { rows, error } = await readCsv(t, '1\n2\nx\n4\n', { types: ['int'] });
  t.deepEqual(rows, [[1], [2]]);
  t.like(error, { line: 3, column: 1 });
});

test('a row must fit its header', async (t) => {
  t.like((await readCsv(t, 'city,fare,tip\nOslo,1\n', TRIPS)).error, {
    code: 'FIELD_COUNT',
    line: 2,
    column: 'tip',
  });
  t.like((await readCsv(t, 'city,fare\nOslo,1,50\n', TRIPS)).error, {
    code: 'FIELD_COUNT',
    line: 2,
    column: 3,
  });
});

test('a missing column is an error even when lenient, and lists what is there', async (t) => {
  const { error } = await readCsv(t, 'city,fares\n', { ...TRIPS, lenient: true });
  t.like(error, { code: 'MISSING_COLUMN', line: 1, column: 'fare' });
  t.regex(error.message, /"city", "fares".*Did you mean "fares"/);
});

test('backslash escapes are recognised in the advice', async (t) => {
  t.regex((await readCsv(t, '"a \\"b\\""\n', { parseQuotedStrings: true })).error.message, /escape: '\\\\'/);
});

test('bytes that do not fit the charset never pass as U+FFFD', async (t) => {
  const csv = Buffer.concat([
    Buffer.from('é,1\n'),
    Buffer.from([0x81, 0x2c, 0x32, 0x0a]),
    Buffer.from('z,3\n'),
  ]);
  for (const charset of [undefined, 'windows-1250']) {
    const { rows, rejects } = await readCsv(t, csv, { lenient: true, charset });
    t.deepEqual(
      rows.map(([, id]) => id),
      ['1', '3'],
    );
    t.like(rejects, [{ code: 'BAD_ENCODING', line: 2 }]);
  }
});

test('a message shows values short and harmless', async (t) => {
  const { error } = await readCsv(t, `\u001b[2J\u009b${'x'.repeat(10_000)}\n`, { types: ['int'] });
  t.true(error.message.length < 400);
  t.notRegex(error.message, /\p{Cc}/u);
});

test('rejects are counted, and one warning tells of them when nothing else does', async (t) => {
  const path = file(t, 'city,fare\nOslo,x\nRome,2\nBern\n');
  const warnings = [];
  const env = newEnv();
  env
    .readCsvFile(path, { ...TRIPS, lenient: true, onWarning: (warning) => warnings.push(warning) })
    .output(() => {});
  t.like(await env.execute('load'), { jobName: 'load', recordsRead: 1, rejected: 2 });
  t.is(warnings.length, 1);
  t.is(warnings[0].code, 'ROWS_REJECTED');
  t.regex(warnings[0].message, /2 bad records.*input\.csv:2, column "fare"/);
});

test('the job waits for onReject, and fails if it does', async (t) => {
  const path = file(t, 'city,fare\nOslo,x\n');
  const cause = new Error('the reject log is full');
  const seen = [];
  async function onReject(reject) {
    await new Promise(setImmediate);
    seen.push(reject);
    throw cause;
  }
  const rows = newEnv().readCsvFile(path, { ...TRIPS, lenient: true, onReject });
  t.like(await t.throwsAsync(rows.count(), { code: 'USER_CODE' }), { cause, operator: 'onReject' });
  t.like(seen, [{ path, line: 2, column: 'fare', text: 'Oslo,x' }]);
});

test('the size limit is exact, and leaves out the line end', async (t) => {
  const { rows, rejects } = await readCsv(t, '12345\r\n123456\r\n1234\n123456', {
    maxRecordBytes: 5,
    lenient: true,
  });
  t.deepEqual(rows, [['12345'], ['1234']]);
  t.deepEqual(
    rejects.map(({ code, line }) => [code, line]),
    [
      ['RECORD_TOO_LARGE', 2],
      ['RECORD_TOO_LARGE', 4],
    ],
  );
});

test('an endless record is refused as soon as it passes the limit', async (t) => {
  const maxRecordBytes = 300_000;
  const formats = {
    'a,b\n1,': new CsvInputFormat({ header: true, maxRecordBytes }),
    'a,b\n1,"\n': new CsvInputFormat({ header: true, maxRecordBytes }),
    'header ': new CsvInputFormat({ header: true, maxRecordBytes }),
    'a\nb': new TextInputFormat({ maxRecordBytes }),
  };
  for (const [start, format] of Object.entries(formats)) {
    let taken = 0;
    async function* endless() {
      yield Buffer.from(start);
      for (; ; taken += 10_000) yield Buffer.alloc(10_000, 'x');
    }
    const error = await t.throwsAsync(newEnv().readStream(format, endless()).count(), {
      code: 'RECORD_TOO_LARGE',
    });
    t.regex(error.message, /maxRecordBytes/);
    t.true(taken <= maxRecordBytes + 10_000, `${taken} bytes after ${start}`);
  }
});

test('a quote that is still open at the limit costs one line', async (t) => {
  const options = { parseQuotedStrings: true, maxRecordBytes: 100, lenient: true };
  const { rows, rejects } = await readCsv(t, `1,"open\n${'2,ok\n'.repeat(1000)}`, options);
  t.is(rows.length, 1000);
  t.like(rejects, [{ line: 1, column: 2, code: 'RECORD_TOO_LARGE' }]);
});

test('records of any size below the limit are read', async (t) => {
  for (const size of [40_000, 500_000, 1_048_300, 1_500_000]) {
    const text = 'é"\n'.repeat(size / 5);
    const { rows } = await readCsv(t, `a,b\n1,"${text.replaceAll('"', '""')}"\n2,z\n`, { header: true });
    t.true(rows.length === 2 && rows[0].b === text && rows[1].b === 'z', `${size} bytes`);
  }
});

test('a record of over a million fields is refused', async (t) => {
  const { rows, rejects } = await readCsv(t, `a\n${','.repeat(1_100_000)}\nb\n`, { lenient: true });
  t.deepEqual(rows, [['a'], ['b']]);
  t.regex(rejects[0].reason, /more than 1048576 fields/);
});
