import test from 'ava';
import fc from 'fast-check';
import * as headwater from 'headwater';
import { holds } from '../support/arbitraries.js';
import { file } from '../support/files.js';
import { newEnv } from '../support/reading.js';
import { fromBytes, numbered, outcome } from './_reading.js';
import { ENCODERS, header, int, LAYOUTS, record, sequenceFile, text, vint } from './_writer.js';

const { BytesWritable, IntWritable, LongWritable, NullWritable, SequenceFileInputFormat, Text } = headwater;

const longs = fc
  .tuple(fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n), fc.bigInt(0n, 63n))
  .map(([value, shift]) => value >> shift);
const ints = fc.tuple(fc.integer(), fc.nat(31)).map(([value, shift]) => value >> shift);
const VALUES = {
  Text: fc.oneof(fc.string({ unit: 'binary', maxLength: 80, size: 'max' }), fc.constant('\ufeff\ufffd\0')),
  BooleanWritable: fc.boolean(),
  ByteWritable: fc.integer({ min: -128, max: 127 }),
  ShortWritable: fc.integer({ min: -32_768, max: 32_767 }),
  IntWritable: ints,
  VIntWritable: ints,
  LongWritable: longs,
  VLongWritable: longs,
  FloatWritable: fc.float(),
  DoubleWritable: fc.double(),
  BytesWritable: fc.uint8Array().map((bytes) => Buffer.from(bytes)),
  NullWritable: fc.constant(null),
};

for (const name of Object.keys(ENCODERS)) {
  test(`${name} reads back as key and as value, however it is stored`, async (t) => {
    const type = headwater[name];
    const pairs = fc.array(fc.tuple(VALUES[name], VALUES[name]));
    await holds(
      fc.asyncProperty(pairs, fc.constantFrom(...LAYOUTS), async (written, layout) => {
        t.deepEqual(
          await fromBytes(type, type, sequenceFile(type, type, written, layout)).collect(),
          written,
        );
      }),
      60,
    );
  });
}

/** What a Writable of the user's makes of one value. */
function readOwn(bytes, read) {
  const Own = { className: 'com.example.Own', read };
  return outcome(fromBytes(NullWritable, Own, sequenceFile(NullWritable, Own, [[null, bytes]])));
}

test("a DataInput has Java's other read methods", async (t) => {
  const utf = '000e' + '61' + 'c080' + 'c3a9' + 'e282ac' + 'eda0bdedb880';
  const { pairs } = await readOwn(Buffer.from(`fffffe20ac${utf}0000070809`, 'hex'), (input) => [
    input.readUnsignedByte(),
    input.readUnsignedShort(),
    input.readChar(),
    input.readUTF(),
    input.skipBytes(2),
    input.remaining,
    [...input.readBytes(input.remaining)],
  ]);
  t.deepEqual(pairs, [[null, [255, 65_534, '€', 'a\0é€😀', undefined, 3, [7, 8, 9]]]]);
});

test('a class with static members is a Writable', async (t) => {
  class Point {
    static className = 'com.example.Point';
    static read(input) {
      return Object.assign(new this(), { x: input.readInt() });
    }
  }
  const [[key]] = await fromBytes(Point, Text, sequenceFile(Point, Text, [[int(7), '']])).collect();
  t.true(key instanceof Point && key.x === 7);
});

test('a Writable must read its bytes, no fewer and no more', async (t) => {
  for (const [bytes, read, message] of [
    [int(1), (input) => input.readShort(), /it has 4 bytes, and the read took 2\. Make read take exactly/],
    [int(1), (input) => input.readLong(), /a read of 8 bytes finds only 4 left/],
    [int(-5), (input) => input.readBytes(input.readInt()), /-5 is not a length/],
    [int(1), (input) => input.skipBytes(), /undefined is not a length/],
    [vint(2 ** 31), (input) => input.readVInt(), /does not fit in 32 bits/],
    [[0, 1, 0xc3], (input) => input.readUTF(), /readUTF/],
    [[0, 1, 0x80], (input) => input.readUTF(), /readUTF/],
  ]) {
    const seen = await readOwn(bytes, read);
    t.is(seen.code, 'BAD_VALUE');
    t.regex(seen.message, /^input\.seq, byte \d+: a value does not fit the Writable com\.example\.Own/);
    t.regex(seen.message, message);
  }
});

test('a key cannot read into its value', async (t) => {
  const bytes = Buffer.concat([header(LongWritable, Text), record(int(1), text('long enough'))]);
  t.like(await outcome(fromBytes(LongWritable, Text, bytes)), { pairs: [], code: 'DAMAGED_FILE' });
});

test('what a Writable throws is the cause', async (t) => {
  const thrown = new RangeError('no such colour');
  const seen = await readOwn(int(1), () => {
    throw thrown;
  });
  t.is(seen.code, 'BAD_VALUE');
  t.is(seen.cause, thrown);
  t.regex(seen.message, /^input\.seq, byte \d+: .*com\.example\.Own threw on a value: no such colour/);
});

test('an async read is refused', async (t) => {
  t.is((await readOwn(int(1), async (input) => input.readLong())).code, 'INVALID_JOB');
});

test('Text that is not UTF-8 is an error, whose advice works', async (t) => {
  const latin1 = Buffer.from('café', 'latin1');
  const bytes = sequenceFile(IntWritable, Text, [[1, latin1]]);
  const seen = await outcome(fromBytes(IntWritable, Text, bytes));
  t.is(seen.code, 'BAD_ENCODING');
  t.true(
    seen.message.includes(
      '{ className: Text.className, read: (input) => input.readBytes(input.readVInt()) }',
    ),
  );
  const RawText = { className: Text.className, read: (input) => input.readBytes(input.readVInt()) };
  t.deepEqual(await fromBytes(IntWritable, RawText, bytes).collect(), [[1, latin1]]);
});

test('bytes stay whole when the buffers that they came from are used again', async (t) => {
  const pairs = Array.from({ length: 400 }, (_, index) => [index, Buffer.alloc(10_000, index)]);
  const path = file(t, sequenceFile(IntWritable, BytesWritable, pairs), 'bytes.seq');
  const read = await newEnv().readSequenceFile(IntWritable, BytesWritable, path).collect();
  t.true(pairs.every(([, bytes], index) => bytes.equals(read[index][1])));

  const source = sequenceFile(IntWritable, BytesWritable, pairs.slice(1, 2));
  const format = new SequenceFileInputFormat(IntWritable, BytesWritable);
  const [[, kept]] = await newEnv().readStream(format, source).collect();
  source.fill(0);
  t.true(kept.equals(pairs[1][1]));
});

test('a wrong class names the right one', async (t) => {
  const Own = { className: `com.example.${'deep.'.repeat(20)}Own`, read: () => 0 };
  const bytes = sequenceFile(LongWritable, Own, []);
  await t.throwsAsync(fromBytes(IntWritable, Own, bytes).collect(), {
    code: 'INVALID_OPTION',
    message:
      /^input\.seq.*keys are "org\.apache\.hadoop\.io\.LongWritable".*Pass LongWritable as the key type/,
  });
  const { message } = await outcome(fromBytes(LongWritable, Text, bytes));
  t.true(message.includes(`{ className: "${Own.className}", read(input)`), message);
});

test('wrong arguments and options are refused at once', (t) => {
  const env = newEnv();
  for (const [declare, message] of [
    [() => env.readSequenceFile('data.seq'), /The key type must be a Writable/],
    [() => env.readSequenceFile(Text, { read() {} }, 'f'), /The value type must be a Writable/],
    [() => env.readSequenceFile(Text, Text, 'f', { maxRecordByte: 1 }), /"maxRecordBytes"/],
    [() => new SequenceFileInputFormat(Text, Text, { maxRecordBytes: 0 }), /a whole number from 1/],
    [() => new SequenceFileInputFormat(Text, Text, { lenient: true }), /has no option "lenient"/],
  ]) {
    t.throws(declare, { code: 'INVALID_OPTION', message });
  }
});

test('a subclass can override read', async (t) => {
  class WithPaths extends SequenceFileInputFormat {
    async *read(bytes, input) {
      for await (const pairs of super.read(bytes, input)) yield pairs.map(([key]) => [key, input.path]);
    }
  }
  const path = file(t, sequenceFile(IntWritable, Text, numbered(2), LAYOUTS.at(-1)), 'a.seq');
  t.deepEqual(await newEnv().readFile(new WithPaths(IntWritable, Text), path).collect(), [
    [0, path],
    [1, path],
  ]);
});
