import { deepStrictEqual } from 'node:assert';
import { PassThrough } from 'node:stream';
import test from 'ava';
import fc from 'fast-check';
import { CsvInputFormat } from 'headwater';
import iconv from 'iconv-lite';
import { cuts, holds, textOf } from '../support/arbitraries.js';
import { folder } from '../support/files.js';
import { csvRows, newEnv, observe, observeCsv, readCsv } from '../support/reading.js';

const HEADER = { header: true };
const TYPED = { header: true, types: { id: 'int', name: 'string', eur: 'double' } };
const ROWS = [
  { id: 1, name: 'Ann', eur: 2.5 },
  { id: 2, name: 'Bo', eur: 7 },
];
const TABLE = 'id,name,eur\n1,Ann,2.5\n2,Bo,7\n';

/** The file gives the rows of `TABLE`, with and without types, and a warning if it has lines to skip. */
const isTwin = test.macro(async (t, csv, skipped = 0) => {
  const [typed, plain] = [await readCsv(t, csv, TYPED), await readCsv(t, csv, HEADER)];
  t.deepEqual([typed.error, typed.rows], [undefined, ROWS]);
  t.deepEqual([plain.error, plain.rows], [undefined, await csvRows(t, TABLE, HEADER)]);
  for (const { warnings } of [typed, plain]) {
    t.deepEqual(
      warnings.map(({ code }) => code),
      skipped > 0 ? ['LINES_SKIPPED'] : [],
    );
    if (skipped > 0) t.regex(warnings[0].message, new RegExp(`^Skipped ${skipped} (line|row)`));
  }
});

for (const separator of [';', '\t', '|', ', ', '; ', ' | ']) {
  test(`fields separated by ${JSON.stringify(separator)}`, isTwin, TABLE.replaceAll(',', separator));
}
test('quoted fields after a space', isTwin, TABLE.replace(/[^,\n]+/g, '"$&"').replaceAll(',', '; '));
test('a sep line', isTwin, `sep=;\r\n${TABLE.replaceAll(',', ';')}`);
test('a sep line with a rare separator', isTwin, `\uFEFF"sep=^"\n${TABLE.replaceAll(',', '^')}`);
test('CR line ends', isTwin, TABLE.replaceAll('\n', '\r'));
test('mixed line ends', isTwin, TABLE.replace('\n', '\r\n'));
test('blank lines', isTwin, `\n \n${TABLE.replaceAll('\n', '\n\n')}`);
test('a trailing separator', isTwin, TABLE.replaceAll('\n', ',\n'));
test('a trailing separator in the header alone', isTwin, TABLE.replace('\n', ',,\n'));
test('a trailing separator in the rows alone', isTwin, TABLE.replace(/(?<=\d)\n/g, ',\n'));
test('rows of bare separators', isTwin, `${TABLE},,\n,,\n`, 2);
test('a title', isTwin, `Prices for May\n${TABLE}`, 1);
test('a title with a comma over semicolons', isTwin, `Prices, May\n\n${TABLE.replaceAll(',', ';')}`, 1);
test('a title with a stray quote', isTwin, `"Best" prices\n${TABLE}`, 1);
test('a title that a spreadsheet has padded', isTwin, `,,\nPrices,,\n,,\n${TABLE}`, 3);
test('export notes', isTwin, `Exported by,Ann\nDate,2024-05-01\n${TABLE}`, 2);
test('padded export notes', isTwin, `Exported by,Ann,\nRows,2,\n,,\n${TABLE}`, 3);
test('comments', isTwin, `# made by a, b, c\n# rows: 2\n${TABLE}`, 2);
test('a row that groups the columns', isTwin, `Who,,Price\n${TABLE}`, 1);
test('a row that numbers the columns', isTwin, `1,2,3\n${TABLE}`, 1);

const gives = test.macro(async (t, csv, options, rows) =>
  t.deepEqual(await csvRows(t, csv, { ...HEADER, ...options }), rows),
);
const fails = test.macro(async (t, csv, options, code, message) => {
  const { error } = await readCsv(t, csv, { ...HEADER, ...options });
  t.is(error?.code, code);
  t.regex(error.message, message);
});

test('a title does not mislead', gives, 'Prices for May\nid;eur\n1;2,5\n', {}, [{ id: '1', eur: '2,5' }]);
test('nor do decimal commas under it', gives, 'Prices, May\nid;eur\n1;2,5\n2;3,5\n', {}, [
  { id: '1', eur: '2,5' },
  { id: '2', eur: '3,5' },
]);
test('commas in names and values', gives, 'Item;Price, net\ntea;1,5\n', {}, [
  { Item: 'tea', 'Price, net': '1,5' },
]);
test('bars in values', gives, 'id,tags\n1,a|b\n2,c|d\n', {}, [
  { id: '1', tags: 'a|b' },
  { id: '2', tags: 'c|d' },
]);
test('years can be names', gives, 'GDP\nCountry,2019,2020\nChad,11.3,10.7\n', {}, [
  { Country: 'Chad', 2019: '11.3', 2020: '10.7' },
]);
test('an unnamed index column is no title', gives, ',city\nAnn,Oslo\nBo,Rome\n', {}, [
  { column_1: 'Ann', city: 'Oslo' },
  { column_1: 'Bo', city: 'Rome' },
]);
test('an unnamed last column that is used stays', gives, 'a,b,\n1,2,3\n', {}, [
  { a: '1', b: '2', column_3: '3' },
]);
test('one column', gives, 'note\na;b\nc\nd\n', {}, [{ note: 'a;b' }, { note: 'c' }, { note: 'd' }]);
test('one column of decimal commas', gives, 'eur\n2,5\n3\n', { types: { eur: 'double' } }, [
  { eur: 2.5 },
  { eur: 3 },
]);
test('a title that is also a name', gives, 'Sales\nshop,sales\na,1\n', { types: { sales: 'int' } }, [
  { sales: 1 },
]);
test('declared names settle the separator', gives, 'a,b;c\nx,y;z\n', { types: { c: 'string' } }, [
  { c: 'z' },
]);
test(
  'names match in any case, spacing and Unicode form',
  gives,
  '" GRÖSSE ",Cafe\u0301\n1,2\n',
  { types: { größe: 'int', café: 'int' } },
  [{ größe: 1, café: 2 }],
);
test('an exact name outranks a similar one', gives, 'ID,id\n1,2\n', { types: { id: 'int' } }, [{ id: 2 }]);
test('an index picks among equal names', gives, 'v,v\n1,2\n', { types: { v: { type: 'int', column: 0 } } }, [
  { v: 1 },
]);
test('skipLines says where the header is', gives, 'x,y\n"\nTitle,\nb,c\n', { skipLines: 2 }, [
  { Title: 'b', column_2: 'c' },
]);
test('skipLines works without a header', gives, 'a\nb\n1\n', { header: false, skipLines: 2 }, [['1']]);
test('a stated separator wins', gives, 'a;b\n1;2\n', { fieldDelimiter: ',' }, [{ 'a;b': '1;2' }]);
test('ragged rows', gives, 'a,b\n1\n2,3,4,,5,\n6,7,\n', { ragged: true }, [
  { a: '1', b: '' },
  { a: '2', b: '3', column_3: '4', column_4: '', column_5: '5' },
  { a: '6', b: '7' },
]);
test(
  'ragged rows with types',
  gives,
  'a,b,c\n1\n2,3,4,5\n',
  { ragged: true, types: { a: 'int', b: 'int?' } },
  [
    { a: 1, b: null },
    { a: 2, b: 3 },
  ],
);

const headerIs = test.macro(async (t, csv, names, count) => {
  const rows = await csvRows(t, csv, HEADER);
  t.deepEqual([Object.keys(rows[0] ?? {}).sort(), rows.length], [names.sort(), count]);
});

test(
  'a title as wide as the table',
  headerIs,
  'Sales, May 2024\n\nname,eur\nAl,1\nBo,2\n',
  ['name', 'eur'],
  2,
);
test(
  "a bank's notes",
  headerIs,
  'Account,Savings\nCurrency,EUR\n\nDate,Amount\n2024-01-01,0\n',
  ['Date', 'Amount'],
  1,
);
test('a blank line inside a table', headerIs, 'k,v\na,1\n\nb,x\nc,2\nd,3\n', ['k', 'v'], 4);
test(
  'a missing value after a blank line',
  headerIs,
  'land,2020\nNorway,1\n\nPeru,n/a\nChad,5\nMali,6\n',
  ['land', '2020'],
  4,
);
test(
  'hundreds of comment lines',
  headerIs,
  `${'## note\n'.repeat(300)}a\tb\n${'1\t2\n'.repeat(100)}`,
  ['a', 'b'],
  100,
);
test('unnamed first columns', headerIs, ',,value\na,x,hi\na,y,ho\n', ['column_1', 'column_2', 'value'], 2);
test('an unnamed second column', headerIs, 'name,\nAl,x\nBo,y\n', ['name', 'column_2'], 2);
test('one column of lists', headerIs, 'tags\nred;blue\ngreen;red\nblue;pink\n', ['tags'], 3);
test('a name that starts as a sep line does', headerIs, '"sep=;\n","a;"\n1,2\n', ['sep=;\n', 'a;'], 1);
test('another separator inside quotes', headerIs, 'a,"b\tc"\nx\ty,z\n', ['a', 'b\tc'], 1);
test('a title over text alone', headerIs, 'Staff\nname;city\nAl;Oslo\n', ['name', 'city'], 1);
test('a title over one column', headerIs, 'Report\n\nid\n1\n2\n', ['id'], 2);
test('a title over no rows', headerIs, 'Report;;\nname;qty;unit\n', [], 0);
test(
  'a name that starts as a comment does',
  headerIs,
  '# of items,score\nAl,NA\nBo,4\nCy,5\n',
  ['# of items', 'score'],
  3,
);
test("R's row names", gives, '"a"\t"b"\n"1"\t10\t20\n"2"\t30\t40\n', { types: { a: 'int' } }, [
  { a: 10 },
  { a: 30 },
]);
test(
  'a summary does not replace its table',
  fails,
  `day,eur\n${'Mon,1\n'.repeat(9)}\nIn,Out,Left\n1,2,3\n`,
  {},
  'FIELD_COUNT',
  /:12/,
);
test(
  'a cell of data is no header',
  fails,
  'field,kind\nid,int\nname,text\ncity,text\n',
  { types: { name: 'string' } },
  'MISSING_COLUMN',
  /:1,/,
);
test(
  'two separators that fit equally',
  fails,
  'a,b;c\nx,y;z\n',
  {},
  'AMBIGUOUS_DIALECT',
  /"," gives.*";" gives.*fieldDelimiter/,
);
test(
  'short rows do not unseat the header',
  fails,
  'a,b,c\n1,2\n3,4\n5,6\n',
  {},
  'FIELD_COUNT',
  /:2.*ragged: true/,
);
test('long rows do not either', fails, 'a,b\nx,y,z\np,q,r\n', {}, 'FIELD_COUNT', /:2.*skipLines/);
test(
  'names that differ only in case',
  fails,
  'Id,ID\n1,2\n',
  { types: { id: 'int' } },
  'DUPLICATE_COLUMN',
  /column: 0/,
);
test(
  'a missing column under a title',
  fails,
  'Prices\nid;euro\n1;2\n',
  { types: { id: 'int', eur: 'int' } },
  'MISSING_COLUMN',
  /:2.*"id", "euro".*Did you mean "euro"/,
);
test('CR line ends among LFs', fails, 'a,b\r1,2\r3,4\r\n', {}, 'AMBIGUOUS_DIALECT', /lineDelimiter: "\\r"/);
test(
  'a wrong lineDelimiter',
  fails,
  'a,b\n1,2\n',
  { lineDelimiter: '\r\n' },
  'AMBIGUOUS_DIALECT',
  /lineDelimiter: "\\n"/,
);

const numbers = (...cells) => `id;n\n${cells.map((cell) => `1;${cell}\n`).join('')}`;
const N = { types: { n: 'double' } };
const valued = (...values) => values.map((n) => ({ n }));

test('a decimal comma is proven', gives, numbers('1,500', '2,5', '1.234'), N, valued(1.5, 2.5, 1234));
test('a decimal point is proven', gives, numbers('1,500', '1,234.5'), N, valued(1500, 1234.5));
test(
  'two thousands marks prove the other mark',
  gives,
  numbers('1.500', '1.234.567'),
  N,
  valued(1500, 1234567),
);
test('spaces between thousands', gives, numbers('1\u00a0234,5', '15 000'), N, valued(1234.5, 15000));
test('quoted thousands commas', gives, 'id,n\n1,"1,234,567"\n2,"1,500"\n', N, valued(1234567, 1500));
test('another column is evidence', gives, 'x;n\n2,5;1.500\n', N, valued(1500));
test('an address is not evidence', gives, 'ip;n\n192.168.178.100;1.250\n', N, valued(1.25));
test('nor is a list among commas', gives, 'ids,n\n"1,2",1.250\n', N, valued(1.25));
test('a stated mark settles it', gives, numbers('1,500'), { ...N, decimal: '.' }, valued(1500));
test(
  '1,500 alone',
  fails,
  numbers('1,500'),
  N,
  'BAD_VALUE',
  /decimal: '.' and thousands: ',' to read it as 1500, or decimal: ',' to read it as 1.5/,
);
test('a cell that disagrees', fails, numbers('2,5', '3,5', '4.5'), N, 'BAD_VALUE', /:4/);
test(
  'a cell that disagrees after the sample',
  fails,
  numbers(...Array(20_000).fill('7'), '2,5'),
  N,
  'BAD_VALUE',
  /:20002.*decimal: ','/,
);
test(
  'there is no detection without a header',
  fails,
  '2,5\n',
  { header: false, delimiter: ';', types: ['double'] },
  'BAD_VALUE',
  /decimal: ','/,
);

test('1.500 among semicolons is read with a point, and a warning', async (t) => {
  const { rows, warnings } = await readCsv(t, numbers('1.500'), { ...HEADER, ...N });
  t.deepEqual(rows, valued(1.5));
  t.like(warnings, [{ code: 'AMBIGUOUS_NUMBERS' }]);
});

test('each file has its own dialect, and one warning counts all skipped lines', async (t) => {
  const files = {
    1: `Title\n${TABLE}`,
    2: 'Titel\nEUR;Name;ID\n2,5;Ann;1\n;;\n7;Bo;2\n',
    3: TABLE.replaceAll(',', '\t'),
  };
  for (const splitSize of [undefined, 5]) {
    const warnings = [];
    const options = { ...TYPED, splitSize, onWarning: (warning) => warnings.push(warning.message) };
    t.deepEqual(await newEnv().readCsvFile(folder(t, files), options).collect(), [...ROWS, ...ROWS, ...ROWS]);
    t.is(warnings.length, 1);
    t.regex(warnings[0], /2 lines above the header, starting at .*1:1, "Title".*1 row of empty cells/);
  }
});

test('a header longer than the sample', async (t) => {
  const names = Array.from({ length: 3000 }, (_, index) => `a rather long name ${index} of a column`);
  const [row] = await csvRows(t, `${names.join(';')}\n${names.map(() => 'x').join(';')}\n`, HEADER);
  t.deepEqual(Object.keys(row), names);
});

test('a stream that pauses is read as far as it is clear', async (t) => {
  const upload = new PassThrough();
  upload.write('Café\nid;name;eur\n1;Ann;2,5\n');
  const rows = newEnv().readStream(new CsvInputFormat({ ...TYPED, onWarning() {} }), upload);
  t.deepEqual(await rows.first(1).collect(), [ROWS[0]]);
  t.true(upload.destroyed);
});

const CHARSETS = {
  'utf-8': ['Zoë', '雪', '🙂'],
  'utf-16le': ['Zoë', '雪', '🙂'],
  'utf-16be': ['Zoë', '雪', '🙂'],
  'windows-1252': [' Málaga ', ' Göteborg ', ' 5 € ', ' crème '],
};

const savedTable = fc
  .record({
    charset: fc.constantFrom(...Object.keys(CHARSETS)),
    hasMark: fc.boolean(),
    separator: fc.constantFrom(',', ';', '\t', '|', ', ', '; '),
    lineEnd: fc.constantFrom('\n', '\r\n', '\r'),
    above: fc.constantFrom(
      [],
      ['Report for May'],
      ['Report, final', ''],
      ['', '# exported', '# by a script'],
    ),
    hasSepLine: fc.boolean(),
    hasTrailingSeparator: fc.boolean(),
    quotesAll: fc.boolean(),
    decimal: fc.constantFrom('.', ','),
  })
  .chain((style) => {
    const breaks = style.lineEnd === '\r' ? [] : ['a\nb'];
    const name = textOf(['word', 'x y', ',', ';', '|', '"', ...breaks, ...CHARSETS[style.charset]], 4).map(
      (text) => text.trim(),
    );
    const eur = fc.integer({ min: -99_999, max: 99_999 }).map((cents) => cents / 100);
    return fc.tuple(
      fc.constant(style),
      fc.array(fc.record({ id: fc.nat(), name, eur }, { noNullPrototype: true }), {
        minLength: 1,
        maxLength: 8,
      }),
    );
  })
  .map(([style, rows]) => {
    const { charset, separator, lineEnd } = style;
    const write = (cell) =>
      style.quotesAll || cell.includes(separator[0]) || /["\n]/.test(cell)
        ? `"${cell.replaceAll('"', '""')}"`
        : cell;
    const table = [
      ['id', 'name', 'eur'],
      ...rows.map(({ id, name, eur }) => [`${id}`, name, `${eur}`.replace('.', style.decimal)]),
    ];
    const lines = table.map(
      (cells) => cells.map(write).join(separator) + (style.hasTrailingSeparator ? separator : ''),
    );
    const text =
      [...(style.hasSepLine ? [`sep=${separator[0]}`] : []), ...style.above, ...lines].join(lineEnd) +
      lineEnd;
    return {
      bytes: iconv.encode(text, charset, { addBOM: style.hasMark }),
      rows,
      cells: table.slice(1),
      text,
      charset,
    };
  });

test('a table gives the same rows in any dialect and charset', async (t) => {
  const property = fc.asyncProperty(savedTable, cuts, async ({ bytes, rows, cells }, ends) => {
    const typed = await observeCsv(bytes, TYPED, { cuts: ends });
    deepStrictEqual([typed.error, typed.rows], [undefined, rows]);
    const plain = await observeCsv(bytes, HEADER, { cuts: ends });
    deepStrictEqual(
      [plain.error, plain.rows],
      [undefined, cells.map(([id, name, eur]) => ({ id, name, eur }))],
    );
  });
  await t.notThrowsAsync(holds(property, 1000));
});

test('damaged bytes give rows or our own errors', async (t) => {
  const damage = fc.array(fc.tuple(fc.nat(), fc.nat(255)), { maxLength: 6 });
  const property = fc.asyncProperty(
    savedTable,
    damage,
    fc.nat(400),
    fc.constantFrom(TYPED, HEADER, { ...HEADER, ragged: true }),
    async ({ bytes }, changes, length, options) => {
      const damaged = Buffer.from(bytes);
      for (const [at, byte] of changes) damaged[at % damaged.length] = byte;
      // It throws anything that is not a DataError.
      await observeCsv(damaged.subarray(0, length), options);
    },
  );
  await t.notThrowsAsync(holds(property, 500));
});

test('small files with one header still each show their numbers and their faults', async (t) => {
  const files = { 1: TABLE, 2: 'id,name,eur\n1,Ann,"2,5"\n', 3: TABLE, 4: 'id,name,eur\n\n2,Bo,x\n2,Bo,7' };
  const { rows, rejects } = await observe((handlers) =>
    newEnv().readCsvFile(folder(t, files), { ...TYPED, ...handlers, lenient: true }),
  );
  t.deepEqual(rows, [...ROWS, ROWS[0], ...ROWS, ROWS[1]]);
  t.like(rejects, [{ line: 3, column: 'eur' }]);
});
