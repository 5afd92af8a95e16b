import test from 'ava';
import { CsvInputFormat } from 'headwater';
import { runScript } from '../support/processes.js';
import { csvRows, newEnv, readCsv } from '../support/reading.js';

const DIALECT = { fieldDelimiter: '|', parseQuotedStrings: true };

const reads = test.macro({
  title: (title, type) => title ?? `${JSON.stringify(type)} reads its spellings`,
  async exec(t, type, pairs, options = {}) {
    const csv = pairs.map(([text]) => `${text}|x\n`).join('');
    const rows = await csvRows(t, csv, { ...DIALECT, ...options, types: [type, 'string'] });
    t.deepEqual(
      rows.map(([value], index) => [pairs[index][0], value]),
      pairs,
    );
  },
});

const refuses = test.macro({
  title: (title, type, texts) => title ?? `${JSON.stringify(type)} refuses ${texts[0]} and the like`,
  async exec(t, type, texts, cure, options = {}) {
    const csv = texts.map((text) => `${text}|x\n`).join('');
    const { rows, rejects } = await readCsv(t, csv, {
      ...DIALECT,
      ...options,
      types: [type, 'string'],
      lenient: true,
    });
    t.deepEqual(rows, []);
    t.deepEqual(
      rejects.map(({ code }) => code),
      texts.map(() => 'BAD_VALUE'),
    );
    for (const { reason } of rejects) t.regex(reason, cure);
  },
});

const utc = (text) => new Date(text);

test(reads, 'byte', [
  ['127', 127],
  ['-128', -128],
  ['-0', 0],
]);
test(reads, 'short', [
  ['32767', 32767],
  ['-32768', -32768],
]);
test(reads, 'int', [
  ['+8', 8],
  [' 8 ', 8],
  ['"8"', 8],
  ['12.0', 12],
  ['1e3', 1000],
  ['1.50E1', 15],
  ['0e999999999', 0],
]);
test(reads, 'long', [
  ['-9223372036854775808', -(2n ** 63n)],
  ['9007199254740993', 2n ** 53n + 1n],
  ['9007199254740993.0', 2n ** 53n + 1n],
  ['-7', -7n],
]);
test(reads, 'float', [['0.1', 0.1]]);
test(reads, 'double', [
  ['-0', -0],
  ['-0.0', -0],
  ['.5', 0.5],
  ['5.', 5],
  ['1e999', Infinity],
  ['-Infinity', -Infinity],
  ['NaN', NaN],
  ['4.9e-324', 5e-324],
  ['9007199254740993', 2 ** 53],
]);
test(reads, 'decimal', [
  ['0.10', '0.10'],
  [' -12345678901234567890.123456789 ', '-12345678901234567890.123456789'],
]);
test(reads, 'boolean', [
  ['TRUE', true],
  ['fAlse', false],
  ['1', true],
  [' 0 ', false],
  ['"true"', true],
]);
test(reads, 'date', [
  ['2024-02-29', utc('2024-02-29T00:00Z')],
  ['0001-01-01', utc('0001-01-01T00:00Z')],
  ['0000-03-01', utc('0000-03-01T00:00Z')],
]);
test(reads, 'timestamp', [
  ['2024-05-17T09:30:15', utc('2024-05-17T09:30:15Z')],
  ['2024-05-17 09:30', utc('2024-05-17T09:30Z')],
  ['2024-05-17T09:30:15.5Z', utc('2024-05-17T09:30:15.500Z')],
  ['1969-12-31T23:59:59.999999', utc('1969-12-31T23:59:59.999Z')],
  ['2024-05-17T09:30:15-03:30', utc('2024-05-17T13:00:15Z')],
  ['2024-05-17 09:30:15+02', utc('2024-05-17T07:30:15Z')],
]);
test(
  reads,
  'int?',
  [
    ['', null],
    ['""', null],
    ['  ', null],
    ['NA', null],
    ['"NA"', null],
    ['-999', null],
    ['-99', -99],
  ],
  { nullValues: ['NA', '-999'] },
);
test(reads, 'string?', [
  ['', null],
  ['""', ''],
  [' ', ' '],
  ['x', 'x'],
]);
test(
  'null values apply to nullable strings',
  reads,
  'string?',
  [
    ['NA', null],
    ['""', ''],
    ['', null],
  ],
  { nullValues: ['NA', ''] },
);
test('null values leave other strings alone', reads, 'string', [['NA', 'NA']], { nullValues: ['NA'] });
test('a function converts the text', reads, (text) => text.split(';'), [
  ['a;b', ['a', 'b']],
  ['', ['']],
  ['"""q"""', ['"q"']],
]);
test(
  'decimal commas',
  reads,
  'double',
  [
    ['2,5', 2.5],
    ['-1.234,5', -1234.5],
    ['1.234.567', 1234567],
  ],
  { thousands: '.' },
);
test(
  'thousands marks',
  reads,
  'int',
  [
    ['1,500', 1500],
    ['12,34,567', 1234567],
    ['15', 15],
  ],
  { thousands: ',' },
);
test(
  'any space groups thousands',
  reads,
  'decimal',
  [
    ['1 500,50', '1500.50'],
    ['1\u202f500', '1500'],
  ],
  { thousands: ' ', decimal: ',' },
);
test(reads, { type: 'date', format: 'M/d/yy' }, [
  ['7/9/24', utc('2024-07-09')],
  ['12/31/99', utc('1999-12-31')],
]);
test(reads, { type: 'timestamp', format: 'dd MMM yyyy h:mm a' }, [
  ['05 Mar 2024 12:10 AM', utc('2024-03-05T00:10Z')],
]);
test(reads, { type: 'timestamp', format: 'dd/MMM/yyyy:HH:mm:ss Z', timeZone: 'Asia/Tokyo' }, [
  ['10/Oct/2000:13:55:36 -0700', utc('2000-10-10T20:55:36Z')],
]);
test(reads, { type: 'timestamp', format: "yyyyMMdd'T'HHmmss.SSSX" }, [
  ['20240305T010203.5Z', utc('2024-03-05T01:02:03.500Z')],
]);
test(reads, { type: 'timestamp', timeZone: 'Europe/Oslo' }, [
  ['2024-01-10 12:00', utc('2024-01-10T11:00Z')],
  ['2024-07-10 12:00', utc('2024-07-10T10:00Z')],
  ['2024-07-10 12:00Z', utc('2024-07-10T12:00Z')],
  ['2024-03-31 02:30', utc('2024-03-31T01:30Z')],
  ['2024-03-31 03:30', utc('2024-03-31T01:30Z')],
  ['2024-10-27 02:30', utc('2024-10-27T00:30Z')],
  ['2024-10-27 03:30', utc('2024-10-27T02:30Z')],
]);
test('one zone for all columns', reads, 'date', [['2024-01-10', utc('2024-01-09T18:30Z')]], {
  timeZone: '+05:30',
});

test(refuses, 'byte', ['128', '-129'], /range of 'byte', -128 to 127/);
test(refuses, 'short', ['32768', '-32769'], /Use the type 'long'/);
test(refuses, 'long', ['9223372036854775808', '1e19', '1e999999999'], /Use the type 'decimal'/);
test(refuses, 'int', ['1.5', '1e-1', '9.000000000000000001'], /'double' or 'decimal'/);
test(refuses, 'int', ['""', ''], /'int\?'/);
test(
  refuses,
  'double',
  ['n/a', '-', '.', '-.', '1e', 'e5', '0x10', '1_0', '--1', 'nan', '"1""2"', '１２'],
  /nullValues/,
);
test(refuses, 'double', ['1,500', '1.2.3', '1 500'], /decimal.* and thousands/);
test(refuses, 'double', ['1,5', '12,3456', ',500', '0,500', '1.500,000'], /The decimal mark is '.'/, {
  thousands: ',',
});
test(refuses, 'double', ['2.5'], /The decimal mark is ','/, { decimal: ',' });
test(refuses, 'boolean', ['yes', 'N'], /with a function/);
test(
  refuses,
  'date',
  [
    '2023-02-29',
    '1900-02-29',
    '2024-04-31',
    '2024-13-01',
    '2024-01-00',
    '2024-01-01T24:00:00',
    '2024-01-01T10:00:00.',
    '01/02/2024',
  ],
  /format/,
);
test(
  refuses,
  { type: 'date', format: 'dd.MM.yyyy' },
  ['31.02.2024', '2024-01-01', '01.01.24'],
  /like dd\.MM\.yyyy/,
);

test(
  refuses,
  { type: 'timestamp', format: 'yyyy-MM-dd h:mm a X' },
  ['2024-01-02 13:00 AM +01:00', '2024-01-02 1:00 AM +99:99'],
  /format/,
);

test('the format that an error proposes reads the date', async (t) => {
  const dates = {
    '31/01/2024': '2024-01-31',
    '1/31/24 9:05 PM': '2024-01-31T21:05Z',
    '31.01.2024 09:05:07,5': '2024-01-31T09:05:07.500Z',
    '2024/01/31': '2024-01-31',
    '2024-1-3': '2024-01-03',
    20240131: '2024-01-31',
    '31-Jan-24': '2024-01-31',
    'January 5, 2024': '2024-01-05',
    'Wed, 31 Jan 2024 09:05:07 GMT': '2024-01-31T09:05:07Z',
    '31/Jan/2024:09:05:07 +0100': '2024-01-31T08:05:07Z',
  };
  for (const [text, iso] of Object.entries(dates)) {
    const { error } = await readCsv(t, text, { ...DIALECT, types: ['timestamp'] });
    const [format, ...others] = Array.from(error.message.matchAll(/format: '(.*?)'/g), (match) => match[1]);
    t.deepEqual(others, [], text);
    t.deepEqual(
      await csvRows(t, text, { ...DIALECT, types: [{ type: 'timestamp', format }] }),
      [[utc(iso)]],
      text,
    );
  }
});

test(
  refuses,
  'date',
  ['01/02/2024'],
  /'d\/M\/yyyy' } if the day comes first, or with format: 'M\/d\/yyyy' if the month does/,
);

test('what a column function throws is the cause', async (t) => {
  const format = new CsvInputFormat({ types: { doc: JSON.parse } });
  const rows = newEnv().readStream(format, Buffer.from('1\n{\n'));
  const error = await t.throwsAsync(rows.collect(), { code: 'BAD_VALUE' });
  t.like(error, { line: 2, column: 'doc' });
  t.true(error.cause instanceof SyntaxError);
});

test('patterns that would give wrong dates are refused', (t) => {
  const advice = {
    'YYYY-MM-DD': /Write yyyy/,
    'dd/mm/yyyy': /no month/,
    'dd/MM': /no year/,
    'yyyy-MM-dd hh:mm': /AM or PM/,
    'yyyy-MM-dd HH:MM': /two months/,
    'yyyy-MM-dd HH:mm:SS': /no seconds/,
    'yyyy-MM-dd HH:mm z': /X for an offset/,
  };
  for (const [format, message] of Object.entries(advice)) {
    t.throws(() => new CsvInputFormat({ types: [{ type: 'date', format }] }), {
      code: 'INVALID_OPTION',
      message,
    });
  }
});

test("dates do not depend on the machine's zone or language", async (t) => {
  const { stdout } = await runScript(
    `const format = new headwater.CsvInputFormat({ types: ['timestamp', 'timestamp', { type: 'date', format: 'd MMMM yyyy' }] });
     await env.readStream(format, Buffer.from('2024-05-17T09:30:00,2024-05-17 09:30,3 March 2024')).print();`,
    { env: { ...process.env, TZ: 'Pacific/Chatham', LC_ALL: 'ar_EG.UTF-8' } },
  );
  t.is(stdout, '["2024-05-17T09:30:00.000Z","2024-05-17T09:30:00.000Z","2024-03-03T00:00:00.000Z"]\n');
});
