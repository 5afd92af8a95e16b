import { join } from 'node:path';
import test from 'ava';
import { stringify } from 'csv-stringify/sync';
import fc from 'fast-check';
import { CsvOutputFormat } from 'headwater';
import { holds, textOf } from '../support/arbitraries.js';
import { folder } from '../support/files.js';
import { newEnv } from '../support/reading.js';
import { OVERWRITE, runJob } from './support.js';

const PIECES = [...'ab1 ,;|\t"\n\r=+-@#.\'\\é不😀\u00a0\ufeff\u2028', 'sep=', '\r\n'];
const text = textOf(PIECES, 6);
const decimal = fc
  .tuple(fc.maxSafeInteger(), fc.integer({ min: 1, max: 16 }), fc.nat(9))
  .map(([digits, kept, places]) => (digits % 10 ** kept) / 10 ** places);
const double = fc.oneof(fc.double(), decimal);
const date = fc.date({ min: new Date('0001-01-01'), max: new Date('9999-12-31'), noInvalidDate: true });
const rowsOf = (cell, width) =>
  fc.array(fc.array(cell, { minLength: width, maxLength: width }), { maxLength: 6 });

test('csv-stringify writes the same', (t) => {
  const number = double.filter((value) => !Object.is(value, -0));
  const cell = fc.oneof(text, text, number, fc.bigInt(), fc.boolean(), date, fc.constant(null));
  const rows = fc.integer({ min: 2, max: 5 }).chain((width) => rowsOf(cell, width));
  const cast = {
    boolean: String,
    date: (value) => value.toISOString(),
    string: (value) => ({
      value,
      quoted: value === '' || value !== value.trim() || /[\r\n]/.test(value),
      quoted_empty: value === '',
    }),
  };
  const property = fc.property(
    rows,
    fc.constantFrom(...',;\t|é.-'),
    fc.constantFrom('\n', '\r\n'),
    (records, delimiter, lineDelimiter) => {
      const format = new CsvOutputFormat({ delimiter, lineDelimiter, escapeFormulas: false });
      return (
        format.encode(records) === stringify(records, { delimiter, record_delimiter: lineDelimiter, cast })
      );
    },
  );
  t.notThrows(() => holds(property, 2000));
});

test('numbers and dates are spelt as JavaScript spells them', (t) => {
  const format = new CsvOutputFormat();
  const property = fc.property(double, fc.oneof(date, fc.date({ noInvalidDate: true })), (number, time) => {
    return (
      format.encode([[number, time]]) === `${Object.is(number, -0) ? '-0' : number},${time.toISOString()}\n`
    );
  });
  t.notThrows(() => holds(property, 10_000));
});

async function roundTrip(path, records, writeOptions, readOptions) {
  await runJob(records, (data) =>
    data.writeAsCsv(path, { ...OVERWRITE, escapeFormulas: false, ...writeOptions }),
  );
  return newEnv()
    .readCsvFile(path, { header: true, ...readOptions })
    .collect();
}

const tables = fc
  .uniqueArray(
    text.filter((name) => name !== ''),
    { minLength: 1, maxLength: 4 },
  )
  .chain((names) =>
    fc.array(fc.record(Object.fromEntries(names.map((name) => [name, text])), { noNullPrototype: true }), {
      maxLength: 6,
    }),
  );

test('text reads back equal with header: true alone', async (t) => {
  const path = join(folder(t), 'out.csv');
  await holds(
    fc.asyncProperty(tables, async (records) => t.deepEqual(await roundTrip(path, records), records)),
  );
});

test('text reads back equal between long delimiters', async (t) => {
  const path = join(folder(t), 'out.csv');
  const dialects = fc.record({
    fieldDelimiter: fc.constantFrom('||', 'aba', '|;', '😀'),
    lineDelimiter: fc.constantFrom('\n', '##', ';1'),
  });
  await holds(
    fc.asyncProperty(tables, dialects, async (records, dialect) =>
      t.deepEqual(await roundTrip(path, records, dialect, dialect), records),
    ),
    150,
  );
});

test('typed values read back equal', async (t) => {
  const path = join(folder(t), 'out.csv');
  const types = { text: 'string?', double: 'double?', long: 'long?', flag: 'boolean?', date: 'timestamp?' };
  const values = { text, double, long: fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n), flag: fc.boolean(), date };
  const fields = Object.entries(values).map(([name, value]) => [name, fc.option(value)]);
  const rows = fc.array(fc.record(Object.fromEntries(fields), { noNullPrototype: true }));
  await holds(
    fc.asyncProperty(rows, async (records) =>
      t.deepEqual(await roundTrip(path, records, {}, { types }), records),
    ),
    150,
  );
});
