import { writeFileSync } from 'node:fs';
import { deflateSync } from 'node:zlib';
import test from 'ava';
import fc from 'fast-check';
import { BytesWritable, IntWritable, Text } from 'headwater';
import { cuts, holds } from '../support/arbitraries.js';
import { file } from '../support/files.js';
import { newEnv } from '../support/reading.js';
import { fromBytes, numbered, outcome } from './_reading.js';
import {
  block,
  framesOf,
  header,
  int,
  LAYOUTS,
  nameOf,
  record,
  sequenceFile,
  SYNC,
  text,
  vint,
} from './_writer.js';

const BLOCKS = { codec: 'DefaultCodec', hasBlocks: true };
const fromFile = (path, options) => outcome(newEnv().readSequenceFile(IntWritable, Text, path, options));
const fromStream = (bytes, options) => outcome(fromBytes(IntWritable, Text, bytes, options));
const afterHeader = (layout, ...frames) => Buffer.concat([header(IntWritable, Text, layout), ...frames]);

for (const layout of [{}, { codec: 'SnappyCodec' }, BLOCKS]) {
  test(`${nameOf(layout)}: a file cut at any byte gives its whole records, then the place`, async (t) => {
    const pairs = numbered(4);
    const frames = framesOf(IntWritable, Text, pairs, { ...layout, syncEvery: 2, metadata: { a: 'b' } });
    const whole = Buffer.concat(frames.map(({ bytes }) => bytes));
    const path = file(t, '', 'input.seq');
    let start = 0;
    let count = 0;
    for (const frame of frames) {
      for (let end = start; end < start + frame.bytes.length; end++) {
        writeFileSync(path, whole.subarray(0, end));
        for (const seen of [
          await fromFile(path),
          await fromFile(path, { splitSize: 10 }),
          await fromStream(whole.subarray(0, end)),
        ]) {
          t.deepEqual(seen.pairs, pairs.slice(0, count));
          const isWhole = end === start && start > 0;
          t.is(seen.code, isWhole ? undefined : 'DAMAGED_FILE');
          if (!isWhole)
            t.regex(seen.message, RegExp(`input.seq, byte ${start}: the file ends at byte ${end},`));
        }
      }
      start += frame.bytes.length;
      count += frame.count;
    }
  });
}

test('damaged bytes give our own errors, and the same outcome at any split size', async (t) => {
  const path = file(t, '', 'input.seq');
  const codes = ['DAMAGED_FILE', 'RECORD_TOO_LARGE', 'BAD_ENCODING', 'UNSUPPORTED_INPUT', 'INVALID_OPTION'];
  const patches = fc.oneof(
    fc.uint8Array({ maxLength: 4 }),
    fc.constantFrom(int(-1), int(0), int(2 ** 31 - 1), int(-(2 ** 31)), vint(2n ** 62n), vint(-500), SYNC),
  );
  const edits = fc.array(fc.tuple(fc.noBias(fc.nat()), patches, fc.boolean()), {
    minLength: 1,
    maxLength: 3,
  });
  const files = LAYOUTS.map((layout) => sequenceFile(IntWritable, Text, numbered(30), layout));
  await holds(
    fc.asyncProperty(
      fc.constantFrom(...files),
      edits,
      fc.nat(300),
      cuts,
      async (bytes, edits, size, cuts) => {
        for (const [place, patch, overwrites] of edits) {
          const at = place % bytes.length;
          bytes = Buffer.concat([
            bytes.subarray(0, at),
            patch,
            bytes.subarray(overwrites ? at + patch.length : at),
          ]);
        }
        writeFileSync(path, bytes);
        const [whole, inSplits, streamed] = [
          await fromFile(path),
          await fromFile(path, { splitSize: size + 1 }),
          await fromStream(bytes, { cuts }),
        ];
        t.deepEqual([inSplits.pairs, inSplits.message], [whole.pairs, whole.message]);
        t.deepEqual([streamed.pairs, !streamed.code], [whole.pairs, !whole.code]);
        for (const { code, message, cause } of [whole, streamed]) {
          t.true(code === undefined || codes.includes(code), message);
          t.false(cause instanceof TypeError || cause instanceof RangeError, message);
        }
      },
    ),
    600,
  );
});

test('a huge length is refused by the size of the file, or in a stream by the limit', async (t) => {
  for (const bytes of [
    afterHeader({}, int(2 ** 31 - 1), int(4)),
    afterHeader(BLOCKS, SYNC, vint(1), vint(2 ** 31 - 1)),
  ]) {
    t.is((await fromFile(file(t, bytes, 'input.seq'))).code, 'DAMAGED_FILE');
    t.is((await fromStream(bytes)).code, 'RECORD_TOO_LARGE');
    t.is((await fromStream(bytes, { maxRecordBytes: 2 ** 31 - 1 })).code, 'DAMAGED_FILE');
  }
});

for (const layout of LAYOUTS) {
  test(`${nameOf(layout)}: maxRecordBytes bounds the decompressed bytes, and can be raised`, async (t) => {
    const pairs = [[1, Buffer.alloc(50_000)]];
    const bytes = sequenceFile(IntWritable, BytesWritable, pairs, layout);
    const size = 4 + 4 + 50_000 + (layout.hasBlocks ? 1 + 3 : 0);
    const read = (maxRecordBytes) =>
      fromBytes(IntWritable, BytesWritable, bytes, { maxRecordBytes }).collect();
    await t.throwsAsync(read(size - 1), {
      code: 'RECORD_TOO_LARGE',
      message: /byte \d+: .*raise maxRecordBytes/,
    });
    t.is((await read(size)).length, 1);
  });
}

test('each fault in the framing is named', async (t) => {
  const blockOf = (count, keyLengths) =>
    block(
      count,
      [keyLengths, int(1), vint(2), text('a')].map((section) => deflateSync(section)),
    );
  const swallowing = Buffer.concat([deflateSync(text('a')), record(int(2), deflateSync(text('b')))]);
  for (const [bytes, message] of [
    [afterHeader({}, int(4), int(5), int(0)), /claims 4 bytes, of which 5/],
    [afterHeader({}, int(-1), Buffer.alloc(16)), /sync marker differs/],
    [afterHeader({ hasBlocks: true }), /blocks without compression/],
    [afterHeader(BLOCKS, int(0)), /without a sync marker/],
    [afterHeader(BLOCKS, SYNC, vint(-3)), /a length of -3/],
    [afterHeader(BLOCKS, blockOf(2 ** 31 - 1, vint(4))), /do not match its 2147483647 records/],
    [afterHeader(BLOCKS, blockOf(0, vint(4))), /do not match its 0 records/],
    [afterHeader(BLOCKS, blockOf(1, vint(3))), /do not match its 1 record/],
    [afterHeader({ codec: 'DefaultCodec' }, record(int(1), swallowing)), /other bytes follow/],
    [
      afterHeader({ codec: 'BZip2Codec' }, record(int(1), Buffer.from('BZh91AY&SY'))),
      /cannot be decompressed/,
    ],
  ]) {
    const seen = await fromStream(bytes);
    t.like(seen, { pairs: [], code: 'DAMAGED_FILE' });
    t.regex(seen.message, message);
  }
});

test('Snappy, which has no checksum, must at least add up', async (t) => {
  for (const [length, chunk] of [
    [3, '03' + '040261'], // Shorter than it states.
    [2, '02' + '08016162'], // Longer.
    [2, '02' + 'fcfaffffff00'], // A literal whose length is -5 in 32 bits.
    [5, '05' + '0004' + '0fffffffff'], // A copy from a distance of -1.
  ]) {
    const value = Buffer.concat([int(length), int(chunk.length / 2), Buffer.from(chunk, 'hex')]);
    const { message } = await fromStream(afterHeader({ codec: 'SnappyCodec' }, record(int(1), value)));
    t.regex(message, /cannot be decompressed/);
  }
});

test('other files, versions and codecs are refused by name', async (t) => {
  for (const [bytes, message] of [
    ['id,name\n1,a\n', /^input\.seq is not a SequenceFile: it starts with "id,n"/],
    ['SEQ,NAME\n', /not a SequenceFile/],
    ['x', /not a SequenceFile/],
    [
      afterHeader(
        { codec: 'BZip2Codec' },
        record(int(1), Buffer.from('BZh91AY&SY\0\0\0\0\x80\0\0\0', 'latin1')),
      ),
      /randomised bzip2 block/,
    ],
    ['SEQ\x04', /version 4/],
    [afterHeader({ codec: 'Lz4Codec' }), /compressed with ".*Lz4Codec".*SnappyCodec/],
  ]) {
    await t.throwsAsync(fromBytes(IntWritable, Text, bytes).collect(), {
      code: 'UNSUPPORTED_INPUT',
      message,
    });
  }
});
