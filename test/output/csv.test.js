import { join } from 'node:path';
import test from 'ava';
import { CsvOutputFormat, StringValue } from 'headwater';
import { folder } from '../support/files.js';
import { runScript } from '../support/processes.js';
import { newEnv } from '../support/reading.js';
import { contents, csvOf, runJob } from './support.js';

class Trip {
  city = 'Oslo';
  fare = 2.5;
  get double() {
    return this.fare * 2;
  }
}

const writes = test.macro(async (t, records, options, expected) =>
  t.is(await csvOf(t, records, options), expected),
);

test('tuples have no header', writes, [['a', 1], ['b'], []], {}, 'a,1\nb\n\n');
test('tuples take a list of names', writes, [['a', 1]], { header: ['x', 'y'] }, 'x,y\na,1\n');
test('instances get a header', writes, [new Trip()], {}, 'city,fare\nOslo,2.5\n');
test('the header can be left out', writes, [new Trip()], { header: false }, 'Oslo,2.5\n');
test(
  'fields go by name',
  writes,
  [
    { a: 1, b: 2 },
    { b: 4, a: 3 },
    { a: 5, c: undefined },
  ],
  {},
  'a,b\n1,2\n3,4\n5,\n',
);
test('a header orders fields', writes, [{ a: 1 }, { a: 2, b: 3 }], { header: ['b', 'a'] }, 'b,a\n,1\n3,2\n');
test(
  'columns picks getters too',
  writes,
  [new Trip()],
  { columns: ['double', 'city'] },
  'double,city\n5,Oslo\n',
);
test('a header renames columns', writes, [new Trip()], { columns: ['fare'], header: ['NOK'] }, 'NOK\n2.5\n');
test('columns picks from tuples', writes, [[1, 2, 3]], { columns: [2, 0] }, '3,1\n');
test('no records give an empty file', writes, [], {}, '');
test('no records give a declared header', writes, [], { columns: ['a', 'b'] }, 'a,b\n');
test('a byte order mark', writes, [{ a: 'é' }], { bom: true }, '\ufeffa\né\n');
test(
  'names of Object.prototype',
  writes,
  [JSON.parse('{"__proto__":1,"constructor":2}'), {}],
  {},
  '__proto__,constructor\n1,2\n,\n',
);
test(
  'quoting',
  writes,
  [['', null, undefined, ' a', 'b\ufeff', 'c d', 'e"', 'f\r', 'g;h', '😀']],
  {},
  '"",,," a","b\ufeff",c d,"e""","f\r",g;h,😀\n',
);
test(
  'header cells that could mislead detection',
  writes,
  [],
  { header: ['#n', 'sep=', 'a;b', 'a|b', 'a\tb', 'n#'] },
  '"#n","sep=","a;b","a|b","a\tb",n#\n',
);
test('separators in a single column', writes, [{ a: 'x;y' }, { a: null }, { a: 'z' }], {}, 'a\n"x;y"\n\nz\n');
test(
  'a delimiter cannot form across an edge',
  writes,
  [['a|', '|b', 'c|d']],
  { delimiter: '||', lineDelimiter: '\r\n' },
  '"a|"||"|b"||c|d\r\n',
);
test('numbers that hold the delimiter', writes, [[1.5, 2, -1]], { fieldDelimiter: '.' }, '"1.5".2.-1\n');
test(
  'literals',
  writes,
  [[-0, NaN, -Infinity, 1e21, -5n, true, new Date(0)]],
  {},
  '-0,NaN,-Infinity,1e+21,-5,true,1970-01-01T00:00:00.000Z\n',
);
test(
  'nested values',
  writes,
  [[{ n: 1n }, new Set([1, 2]), new URL('file:///a'), new StringValue('s')]],
  {},
  '"{""n"":1}","[1,2]",file:///a,s\n',
);

test('formulas are escaped, with one warning for all files', async (t) => {
  const directory = folder(t);
  const warnings = [];
  const onWarning = (warning) => warnings.push(warning);
  const env = newEnv(2);
  env
    .fromParallelCollection({
      *[Symbol.iterator]() {},
      split: () => [[{ '=h': '=1+1', b: '-12.50' }], [{ '=h': '@a,b' }, { b: -1, '=h': '\tx' }]],
    })
    .writeAsCsv(directory, { onWarning })
    .setParallelism(2);
  await env.execute();
  t.deepEqual(contents(directory), { 1: "'=h,b\n'=1+1,-12.50\n", 2: `'=h,b\n"'@a,b",\n'\tx,-1\n` });
  t.is(warnings.length, 1);
  t.is(warnings[0].code, 'FORMULAS_ESCAPED');
  t.regex(warnings[0].message, /5 cells.*escapeFormulas: false/);
});

test(
  'escapeFormulas: false writes the exact text',
  writes,
  [['=1', '+a', '-', '@']],
  { escapeFormulas: false },
  '=1,+a,-,@\n',
);

test('a warning handler that throws keeps the output from appearing', async (t) => {
  const directory = folder(t);
  const onWarning = (warning) => {
    throw warning;
  };
  await t.throwsAsync(runJob([['=1']], (data) => data.writeAsCsv(join(directory, 'out'), { onWarning })));
  t.deepEqual(contents(directory), {});
});

const loop = {};
loop.self = loop;

for (const [title, records, options, message] of [
  ['a new field', [{ a: 1 }, { a: 1, b: 2 }], {}, /record 2 of .*out.csv: its field "b".*columns/],
  ['a field that the header lacks', [{ a: 1, b: 2 }], { header: ['a'] }, /field "b"/],
  ['a tuple that the header does not fit', [[1, 2]], { header: ['a'] }, /2 fields.*1 name/],
  ['a header without names', [[1]], { header: true }, /no names/],
  ['a string', ['a'], {}, /writeAsText/],
  ['null', [{ a: 1 }, null], {}, /record 2.*not null/],
  ['a Map', [{ a: 1 }, new Map([['a', 1]])], {}, /not a Map/],
  ['mixed records', [[1], { a: 1 }], {}, /all to objects/],
  ['an object without fields', [{}], {}, /no fields/],
  ['names for tuples', [[1]], { columns: ['a'] }, /indexes/],
  ['a lone surrogate', [{ a: 1, b: 'x\ud83d' }], {}, /column "b".*surrogate/],
  ['a lone surrogate in the header', [{ '\udc00': 1 }], {}, /the header of/],
  ['an invalid date', [[1, new Date(NaN)]], {}, /column 2: the date is invalid/],
  ['a promise', [[Promise.resolve()]], {}, /a promise/],
  ['a value that contains itself', [{ loop }], {}, /column "loop".*contains itself/],
]) {
  test(`refuses ${title}`, (t) =>
    t.throwsAsync(csvOf(t, records, options), { code: 'INVALID_RECORD', message }));
}

for (const [options, message] of [
  [{ columns: ['faer'] }, /no record has that field. Did you mean "fare"/],
  [{ seperator: ';' }, /writeAsCsv has no option/],
  [{ sep: ';' }, /Did you mean "fieldDelimiter"/],
  [{ fieldDelimiter: '"' }, /double quote/],
  [{ fieldDelimiter: '\r' }, /told apart/],
  [{ fieldDelimiter: ';', delimiter: ',' }, /differ/],
  [{ header: ['a', 'b'], columns: ['city'] }, /differ in length/],
  [{ writeMode: 'append' }, /OVERWRITE/],
  ['OVERWRITE', /\{ writeMode: WriteMode.OVERWRITE \}/],
]) {
  test(`refuses the options ${JSON.stringify(options)}`, (t) =>
    t.throwsAsync(csvOf(t, [new Trip()], options), { code: 'INVALID_OPTION', message }));
}

test('one format serves many files, also through a subclass', async (t) => {
  class Wrapping extends CsvOutputFormat {
    encode(records) {
      return super.encode(records.map((n) => ({ n })));
    }
  }
  const directory = folder(t);
  const numbers = Array.from({ length: 3000 }, (_, n) => n);
  const [plain, wrapping] = [new CsvOutputFormat(), new Wrapping()];
  await runJob(numbers, (data) => {
    for (const name of ['n', 'm']) {
      data.map((n) => ({ [name]: n })).write(plain, join(directory, name));
      data.write(wrapping, join(directory, `wrapped-${name}`));
    }
  });
  const rows = `\n${numbers.join('\n')}\n`;
  t.deepEqual(contents(directory), {
    n: `n${rows}`,
    m: `m${rows}`,
    'wrapped-n': `n${rows}`,
    'wrapped-m': `n${rows}`,
  });
  t.is(plain.encode([{ a: 1 }]), 'a\n1\n');
});

test('cells larger than any buffer', async (t) => {
  const cell = '"é'.repeat(400_000);
  t.true((await csvOf(t, [[1, cell, 2]])) === `1,"${cell.replaceAll('"', '""')}",2\n`);
});

for (const flag of ['--disallow-code-generation-from-strings', '--jitless']) {
  test(`the same bytes under ${flag}`, async (t) => {
    const directory = folder(t);
    const path = JSON.stringify(join(directory, 'out'));
    const body = `env.fromElements({ a: 'é"', b: 1.25, c: new Date(0) }).writeAsCsv(${path}); await env.execute();`;
    t.like(await runScript(body, { flags: [flag] }), { code: 0 });
    t.deepEqual(contents(directory), { out: 'a,b,c\n"é""",1.25,1970-01-01T00:00:00.000Z\n' });
  });
}
