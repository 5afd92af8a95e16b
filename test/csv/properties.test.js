import { deepStrictEqual } from 'node:assert';
import { writeFileSync } from 'node:fs';
import test from 'ava';
import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import { cuts, holds, textOf } from '../support/arbitraries.js';
import { file } from '../support/files.js';
import { newEnv, observe, observeCsv, onPath } from '../support/reading.js';

const PROSE = [
  'a',
  'word ',
  '0123456789abcdef',
  ',',
  ';',
  '\t',
  '"',
  "'",
  '\n',
  '\r\n',
  '\r',
  ' ',
  'é',
  '雪',
  '🙂',
  '\0',
  '\u00a0',
];

const wellFormed = fc
  .record({
    delimiter: fc.constantFrom(',', ';', '\t'),
    quote: fc.constantFrom('"', "'"),
    lineEnd: fc.constantFrom('\n', '\r\n'),
    hasLastLineEnd: fc.boolean(),
    table: fc.integer({ min: 2, max: 12 }).chain((width) => {
      const cell = fc.record({ text: textOf(PROSE, 8), isQuoted: fc.boolean() });
      return fc.array(fc.array(cell, { minLength: width, maxLength: width }), { minLength: 2, maxLength: 8 });
    }),
  })
  .map(({ delimiter, quote, lineEnd, hasLastLineEnd, table }) => {
    const write = ({ text, isQuoted }) =>
      isQuoted || [delimiter, quote, '\n', '\r'].some((mark) => text.includes(mark))
        ? quote + text.replaceAll(quote, quote + quote) + quote
        : text;
    const csv =
      table.map((row) => row.map(write).join(delimiter)).join(lineEnd) + (hasLastLineEnd ? lineEnd : '');
    return { csv, delimiter, quote, width: table[0].length };
  });

test('the kernel agrees with csv-parse on well-formed files', async (t) => {
  const property = fc.asyncProperty(
    wellFormed,
    cuts,
    fc.boolean(),
    async ({ csv, delimiter, quote, width }, ends, isTyped) => {
      const types = isTyped ? Array(width).fill('string') : undefined;
      const seen = await observeCsv(csv, { delimiter, parseQuotedStrings: quote, types }, { cuts: ends });
      const rows = parse(csv, { delimiter, quote, escape: quote, record_delimiter: ['\r\n', '\n'] });
      deepStrictEqual(seen, { rows, rejects: [], warnings: [], error: undefined });
    },
  );
  await t.notThrowsAsync(holds(property));
});

const NOISE = [
  ...[
    ',',
    ',',
    ',',
    '\n',
    '\n',
    '\n',
    '"',
    '"',
    '""',
    ',"',
    '",',
    '"\n',
    '\r\n',
    '\r',
    ' ',
    '\t',
    '#',
    '\\',
    '|',
    '||',
  ],
  ...[
    '1',
    '-2',
    '3.5',
    '1e2',
    '.',
    'NA',
    'true',
    '2024-02-29',
    'x',
    'é',
    '🙂',
    '\u00a0',
    '\u3000',
    '\0',
    'a longer stretch of text',
  ],
].map((text) => Buffer.from(text));

const noise = fc
  .array(fc.oneof({ weight: 60, arbitrary: fc.constantFrom(...NOISE) }, fc.constant(Buffer.from([0xc3]))), {
    maxLength: 60,
    size: 'max',
  })
  .map((parts) => Buffer.concat(parts));

const TYPES = [
  'string',
  'string',
  'string?',
  'string?',
  'int?',
  'long?',
  'double?',
  'double',
  'decimal?',
  'boolean?',
  'date?',
];
const sometimes = (...values) => fc.constantFrom(undefined, undefined, undefined, ...values);

const anyFile = fc
  .record({
    body: noise,
    options: fc.record({
      types: fc.option(fc.array(fc.constantFrom(...TYPES), { minLength: 1, maxLength: 2 }), {
        nil: undefined,
        freq: 3,
      }),
      header: fc.boolean(),
      parseQuotedStrings: fc.constantFrom(true, true, true, undefined),
      delimiter: sometimes('\t', ' ', ',,'),
      lineDelimiter: sometimes('\r\n', '|', '||'),
      ignoreComments: sometimes('#'),
      ignoreFirstLine: sometimes(true),
      escape: sometimes(undefined, '\\'),
      trim: sometimes(true, false),
      nullValues: sometimes(['NA'], ['1']),
      maxRecordBytes: sometimes(12, 30),
      lenient: fc.constantFrom(true, true, false),
    }),
  })
  .map(({ body, options }) => {
    const header = options.header ? `a${options.delimiter ?? ','}b${options.lineDelimiter ?? '\n'}` : '';
    const escape = options.parseQuotedStrings && options.escape;
    return { csv: Buffer.concat([Buffer.from(header), body]), options: { ...options, escape } };
  });

test('the kernel and the general path give the same rows and faults for any bytes', async (t) => {
  const property = fc.asyncProperty(anyFile, async ({ csv, options }) => {
    deepStrictEqual(await observeCsv(csv, options), await observeCsv(csv, options, { path: 'general' }));
  });
  await t.notThrowsAsync(holds(property, 2000));
});

const paths = fc.constantFrom('fast', 'general');

test('chunks may end anywhere', async (t) => {
  const property = fc.asyncProperty(
    anyFile,
    cuts,
    fc.boolean(),
    paths,
    async ({ csv, options }, ends, isBytewise, path) => {
      const how = { path, cuts: isBytewise ? [...csv.keys()] : ends };
      deepStrictEqual(await observeCsv(csv, options, how), await observeCsv(csv, options));
    },
  );
  await t.notThrowsAsync(holds(property, 1000));
});

test('splits may be of any size', async (t) => {
  const name = file(t, '');
  const sizes = fc.integer({ min: 1, max: 60 });
  const property = fc.asyncProperty(
    anyFile,
    sizes,
    fc.integer({ min: 1, max: 5 }),
    paths,
    async ({ csv, options }, splitSize, parallelism, path) => {
      writeFileSync(name, csv);
      const split = await observe((handlers) =>
        onPath(newEnv(parallelism).readCsvFile(name, { ...options, ...handlers, splitSize }), path),
      );
      deepStrictEqual(split, await observeCsv(csv, options, { name }));
    },
  );
  await t.notThrowsAsync(holds(property, 1000));
});

const digits = (maxLength) => textOf([...'0123456789', '0', '9'], maxLength);
const sign = fc.constantFrom('', '', '-', '+');

/** The exact decimal halfway between two neighbouring doubles, cut to 19 digits or fewer. */
const nearlyHalfway = fc
  .tuple(fc.bigInt(2n ** 52n, 2n ** 53n - 1n), fc.nat(60), fc.integer({ min: 17, max: 19 }))
  .map(([mantissa, shift, length]) => {
    const exact = String((2n * mantissa + 1n) * 5n ** BigInt(shift));
    return `${exact.slice(0, length)}e${Math.max(0, exact.length - length) - shift}`;
  });

const numerals = fc.oneof(
  fc.double({ noNaN: true }).map(String),
  fc.double({ min: -1e4, max: 1e4, noNaN: true }).map((value) => value.toFixed(15)),
  fc
    .tuple(sign, digits(5), digits(5))
    .map(([mark, whole, part]) => `${mark}${whole}.${part || (whole ? '' : '0')}`),
  fc
    .tuple(sign, digits(12), digits(12), fc.integer({ min: -30, max: 30 }))
    .map(([mark, whole, part, power]) => `${mark}${whole || 0}.${part}e${power}`),
  fc.tuple(sign, digits(22)).map(([mark, whole]) => mark + (whole || 0)),
  nearlyHalfway,
);

test('a double equals Number(text) bit for bit', async (t) => {
  const property = fc.asyncProperty(fc.array(numerals, { minLength: 100, maxLength: 101 }), async (texts) => {
    const { rows } = await observeCsv(texts.join('\n'), { types: ['double'] });
    deepStrictEqual(rows.flat(), texts.map(Number));
  });
  await t.notThrowsAsync(holds(property));
});

test('the kernel accepts and refuses the values that the converters do', async (t) => {
  const pieces = [
    '0',
    '1',
    '7',
    '28',
    '127',
    '2147483647',
    '-',
    '+',
    '.',
    ',',
    'e',
    ' ',
    ':',
    '/',
    'true',
    'FALSE',
  ];
  const dates = fc
    .tuple(
      fc.date({ min: new Date('0000-01-01'), max: new Date('9999-12-31'), noInvalidDate: true }),
      fc.nat(30),
      fc.nat(40),
      textOf(pieces, 1),
      fc.constantFrom('', '', 'Z', '+02:30', '-24:00'),
    )
    .map(([date, length, spoilt, piece, zone]) =>
      (date.toISOString().slice(0, length > 23 ? 19 : length) + zone).replace(
        new RegExp(`(?<=^.{${spoilt}}).`),
        piece,
      ),
    );
  const texts = fc.array(fc.oneof(textOf(pieces, 5), dates), { minLength: 40, maxLength: 41 });
  const types = fc.constantFrom('byte', 'int', 'long', 'double', 'boolean', 'timestamp');
  const property = fc.asyncProperty(texts, types, fc.constantFrom('.', ','), async (cells, type, decimal) => {
    const [csv, options] = [cells.join('\n'), { types: [type], delimiter: ';', decimal, lenient: true }];
    deepStrictEqual(await observeCsv(csv, options), await observeCsv(csv, options, { path: 'general' }));
  });
  await t.notThrowsAsync(holds(property));
});
