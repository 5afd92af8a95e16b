import test from 'ava';
import { CsvInputFormat } from 'headwater';
import { csvRows, readCsv } from '../support/reading.js';

const gives = test.macro(async (t, csv, options, rows) => t.deepEqual(await csvRows(t, csv, options), rows));

const isRefused = test.macro((t, options, message) => {
  t.throws(() => new CsvInputFormat(options), { code: 'INVALID_OPTION', message });
});

class Trip {
  city = '';
  fare = 0;
  shared = false;
  id = 0n;
  at = new Date(0);
}
const trip = (fields) => Object.assign(new Trip(), fields);
const HEADER = { header: true };

test('rows without types may differ in length', gives, 'a\nb,c\n', {}, [['a'], ['b', 'c']]);
test('object types take the columns in order', gives, 'x,1,spare\n', { types: { s: 'string', n: 'int' } }, [
  { s: 'x', n: 1 },
]);
test('array types pass over a header', gives, 'a,b\n1,2\n', { ...HEADER, types: ['int'] }, [[1]]);
test(
  'a tuple can name its column',
  gives,
  'a,b\n1,2\n',
  { ...HEADER, types: [{ type: 'int', column: 'b' }] },
  [[2]],
);
test(
  'a column can feed two fields',
  gives,
  'a\n01\n',
  { ...HEADER, types: { a: 'string', n: { type: 'int', column: 'a' }, s: { type: 'string', column: 'a' } } },
  [{ a: '01', n: 1, s: '01' }],
);
test('indexes reorder', gives, '1,b,c,d\n', { includeFields: [3, 0], types: ['string', 'int'] }, [['d', 1]]);
test('includeFields alone gives strings', gives, 'a,b,c\n', { includeFields: '101' }, [['a', 'c']]);
test('includeFields picks from a header', gives, 'a,b,c\n1,2,3\n', { ...HEADER, includeFields: [2] }, [
  { c: '3' },
]);
test('pojoFields alone gives strings', gives, '1,2\n', { pojoFields: ['a', 'b'] }, [{ a: '1', b: '2' }]);
test('pojoFields names array types', gives, '1,2\n', { pojoFields: ['a', 'b'], types: ['int', 'long'] }, [
  { a: 1, b: 2n },
]);
test(
  'pojoFields orders integer-like keys',
  gives,
  'x,5\n',
  { pojoFields: ['name', '2024'], types: { name: 'string', 2024: 'int' } },
  [{ name: 'x', 2024: 5 }],
);
test(
  'pojoFields are found by name under a header',
  gives,
  'b,a\n1,2\n',
  { ...HEADER, pojoFields: ['a', 'b'] },
  [{ a: '2', b: '1' }],
);
test(
  'a class gives the types',
  gives,
  '2.5,Oslo,true,7,2024-01-02\n',
  { pojoType: Trip, pojoFields: ['fare', 'city', 'shared', 'id', 'at'] },
  [trip({ fare: 2.5, city: 'Oslo', shared: true, id: 7n, at: new Date('2024-01-02') })],
);
test('types outrank a class', gives, 'fare\n\n', { ...HEADER, pojoType: Trip, types: { fare: 'double?' } }, [
  trip({ fare: null }),
]);
test('delimiter is another name', gives, 'a;b\n', { delimiter: ';' }, [['a', 'b']]);
test('backslash escapes', gives, '"a\\"b\\\\",c\\d\n', { parseQuotedStrings: true, escape: '\\' }, [
  ['a"b\\', 'c\\d'],
]);
test('a quote need not be ASCII', gives, '§a,§§b§,c\n', { parseQuotedStrings: '§' }, [['a,§b', 'c']]);
test('a header turns trimming on', gives, ' a , b\n\u00a0x\t, " y, z " \n', HEADER, [
  { a: 'x', b: ' y, z ' },
]);
test(
  'explicit options win over a header',
  gives,
  'a,b\n x,"y"\n',
  { ...HEADER, trim: false, parseQuotedStrings: false },
  [{ a: ' x', b: '"y"' }],
);
test(
  'trimming leaves tabs that separate',
  gives,
  'a\t\t "b" \n',
  { trim: true, parseQuotedStrings: true, delimiter: '\t' },
  [['a', '', 'b']],
);
test('comments may hold quotes', gives, '#,"\na\n# "\n1\n', { ...HEADER, ignoreComments: '#' }, [{ a: '1' }]);
test(
  'a line inside quotes is no comment',
  gives,
  '"a\n#b"\n',
  { parseQuotedStrings: true, ignoreComments: '#' },
  [['a\n#b']],
);
test(
  'the first line may span lines',
  gives,
  '\n"a\nb",c\n1,2\n',
  { parseQuotedStrings: true, ignoreFirstLine: true },
  [['1', '2']],
);
test('a first line above a header', gives, 'Title "\na\n1\n', { ...HEADER, ignoreFirstLine: true }, [
  { a: '1' },
]);
test(
  'blank lines go when the file has more columns than are read',
  gives,
  '\na,b\n\nc,d\n',
  { types: ['string'] },
  [['a'], ['c']],
);
test('empty surplus fields are harmless', gives, 'a,b\n1,2,, ,""\n', HEADER, [{ a: '1', b: '2' }]);
test('an empty file has no header to miss', gives, '', { ...HEADER, types: { a: 'int' } }, []);
test('a charset', gives, Buffer.from([0x80, 0x2c, 0xe9]), { charset: 'windows-1252' }, [['€', 'é']]);
test('UTF-16 with its mark', gives, Buffer.from('\uFEFFa,b\n1,Ċ\n', 'utf16le'), HEADER, [{ a: '1', b: 'Ċ' }]);

test('a row of empty cells is kept only if every column is nullable', async (t) => {
  const csv = 'a,b\n,\n1,x\n , \n"",""\n';
  const kept = await readCsv(t, csv, { ...HEADER, types: { a: 'int?', b: 'string?' } });
  t.deepEqual(kept.rows.map(Object.values), [
    [null, null],
    [1, 'x'],
    [null, null],
    [null, ''],
  ]);
  t.deepEqual(kept.warnings, []);

  const skipped = await readCsv(t, csv, { ...HEADER, types: { a: 'int?', b: 'string' } });
  t.deepEqual(skipped.rows.map(Object.values), [
    [1, 'x'],
    [null, ''],
  ]);
  t.is(skipped.warnings.length, 1);
  t.regex(skipped.warnings[0].message, /2 rows of empty cells.*input\.csv:2/);
});

test('quotes that are read as data cause one warning, unless that was asked for', async (t) => {
  const csv = 'a,b\n1,"x"\n2,"y"\n';
  const { warnings } = await readCsv(t, csv);
  t.is(warnings.length, 1);
  t.regex(warnings[0].message, /^input\.csv:2: .*parseQuotedStrings: true/);
  t.deepEqual((await readCsv(t, csv, { parseQuotedStrings: false })).warnings, []);
  t.deepEqual((await readCsv(t, '1,3" nail\n')).warnings, []);
});

test('a misspelt key', isRefused, { fieldDelimeter: ';' }, /Did you mean "fieldDelimiter"/);
test("another library's key", isRefused, { encoding: 'latin1' }, /Did you mean "charset"/);
test(
  'a misspelt detail',
  isRefused,
  { types: { a: { type: 'date', fromat: 'y' } } },
  /Did you mean "format"/,
);
test('a misspelt type', isRefused, { types: { a: 'integer' } }, /"a" is "integer".*Did you mean "int"/);
test('a constructor that does not parse', isRefused, { types: [Boolean] }, /Use 'boolean'/);
test('a value of the wrong kind', isRefused, { header: 'yes' }, /"header".*true or false, not "yes"/);
test('integer-like keys', isRefused, { types: { name: 'string', 2024: 'int' } }, /"2024".*pojoFields/);
test(
  'includeFields with named types',
  isRefused,
  { ...HEADER, types: { a: 'int' }, includeFields: [1] },
  /Remove includeFields/,
);
test(
  'too few included columns',
  isRefused,
  { types: ['int', 'int'], includeFields: '10' },
  /1 column for 2 fields/,
);
test('no included column', isRefused, { includeFields: [false] }, /no column/);
test(
  'a column name with no header',
  isRefused,
  { types: { a: { type: 'int', column: 'A' } } },
  /needs header: true/,
);
test('a class field with no value', isRefused, { pojoType: Trip, pojoFields: ['fair'] }, /"fair".*no type/);
test('a class with no column order', isRefused, { pojoType: Trip }, /needs pojoFields/);
test(
  'names unlike the types',
  isRefused,
  { pojoFields: ['a'], types: ['int', 'int'] },
  /one type for each name/,
);
test('a name given twice', isRefused, { pojoFields: ['a', 'a'] }, /twice/);
test('two different delimiters', isRefused, { delimiter: ';', fieldDelimiter: ',' }, /Set only one/);
test('marks that overlap', isRefused, { delimiter: '||', lineDelimiter: '|' }, /cannot be told apart/);
test('an escape with no quoting', isRefused, { escape: '\\' }, /parseQuotedStrings: true/);
test('one mark for decimals and thousands', isRefused, { decimal: ',', thousands: ',' }, /cannot both/);
test('a mask of numbers', isRefused, { includeFields: [1, 0, 1] }, /'101'/);
test('an abbreviated zone', isRefused, { types: [{ type: 'date', timeZone: 'BST' }] }, /abbreviation/);
test('an unknown zone', isRefused, { types: [{ type: 'date', timeZone: 'Mars/Olympus' }] }, /Europe\/Oslo/);
