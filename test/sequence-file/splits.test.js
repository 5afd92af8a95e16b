import { writeFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import test from 'ava';
import fc from 'fast-check';
import { BytesWritable, IntWritable, SequenceFileInputFormat, Text } from 'headwater';
import { cuts, holds } from '../support/arbitraries.js';
import { file, folder, isOpen, linuxTest } from '../support/files.js';
import { newEnv, signalled } from '../support/reading.js';
import { fromBytes, numbered } from './_reading.js';
import { ENCODERS, int, LAYOUTS, MARKER, nameOf, record, sequenceFile, SYNC } from './_writer.js';

test('any split size, parallelism and chunk cut gives the same pairs, even with markers in the data', async (t) => {
  const path = file(t, '', 'input.seq');
  const lookalike = Buffer.concat([SYNC, record(int(-7), ENCODERS.BytesWritable(Buffer.from('not a pair')))]);
  const values = fc.oneof(
    fc.uint8Array().map((bytes) => Buffer.from(bytes)),
    fc.constantFrom(MARKER, SYNC, lookalike),
  );
  const layouts = fc
    .tuple(fc.oneof(fc.constant({}), fc.constantFrom(...LAYOUTS)), fc.integer({ min: 1, max: 9 }))
    .map(([layout, syncEvery]) => ({
      ...layout,
      syncEvery,
      metadata: { by: SYNC, '': 'é'.repeat(syncEvery) },
    }));
  await holds(
    fc.asyncProperty(
      fc.array(fc.tuple(fc.integer(), values), { maxLength: 40, size: 'max' }),
      layouts,
      fc.integer({ min: 1, max: 600 }),
      fc.integer({ min: 1, max: 4 }),
      cuts,
      async (pairs, layout, splitSize, parallelism, cuts) => {
        const bytes = sequenceFile(IntWritable, BytesWritable, pairs, layout);
        writeFileSync(path, bytes);
        const inSplits = newEnv(parallelism).readSequenceFile(IntWritable, BytesWritable, path, {
          splitSize,
        });
        t.deepEqual(await inSplits.collect(), pairs);
        t.deepEqual(await fromBytes(IntWritable, BytesWritable, bytes, { cuts }).collect(), pairs);
      },
    ),
  );
});

test('a split may end at any byte of a marker', async (t) => {
  const pairs = numbered(8);
  const bytes = sequenceFile(IntWritable, Text, pairs, { syncEvery: 2 });
  const path = file(t, bytes, 'input.seq');
  for (let splitSize = 1; splitSize <= bytes.length; splitSize++) {
    t.deepEqual(await newEnv(2).readSequenceFile(IntWritable, Text, path, { splitSize }).collect(), pairs);
  }
});

for (const layout of LAYOUTS) {
  test(`${nameOf(layout)}: a stream may arrive a byte at a time`, async (t) => {
    const bytes = sequenceFile(IntWritable, Text, numbered(12), layout);
    t.deepEqual(
      await fromBytes(IntWritable, Text, bytes, { cuts: [...bytes.keys()] }).collect(),
      numbered(12),
    );
  });
}

test('large records and blocks stay whole', async (t) => {
  const pairs = Array.from({ length: 40 }, (_, index) => [index, Buffer.alloc(100_000, `${index},`)]);
  for (const layout of [{}, { codec: 'SnappyCodec', hasBlocks: true, syncEvery: 15 }]) {
    const path = file(t, sequenceFile(IntWritable, BytesWritable, pairs, layout), 'large.seq');
    const read = await newEnv(3).readSequenceFile(IntWritable, BytesWritable, path).collect();
    t.true(pairs.every(([key, bytes]) => read[key][0] === key && bytes.equals(read[key][1])));
  }
});

test('batches are bounded in records and in bytes, however large a block is', async (t) => {
  const layout = { codec: 'DefaultCodec', hasBlocks: true, syncEvery: 5000 };
  const wide = Array.from({ length: 50 }, (_, index) => [index, 'x'.repeat(100_000)]);
  for (const [pairs, most] of [
    [numbered(5000), 1024],
    [wide, 3],
  ]) {
    const sizes = [];
    const read = fromBytes(IntWritable, Text, sequenceFile(IntWritable, Text, pairs, layout));
    for await (const batch of read.batches()) sizes.push(batch.length);
    t.is(Math.max(...sizes), most);
  }
});

test('pairs arrive while their stream is still open', async (t) => {
  const arrived = signalled();
  async function* bytes() {
    yield sequenceFile(IntWritable, Text, numbered(1));
    await arrived;
  }
  await newEnv().readStream(new SequenceFileInputFormat(IntWritable, Text), bytes()).forEach(arrived.resolve);
  t.deepEqual(await arrived, numbered(1)[0]);
});

test("a job's output folder is read in order, each file with its own codec", async (t) => {
  const directory = folder(t, {
    _SUCCESS: '',
    '.part-00000.crc': 'crc',
    'part-00000': sequenceFile(IntWritable, Text, numbered(3), LAYOUTS[2]),
    'part-00001': sequenceFile(IntWritable, Text, []),
    'part-00002': sequenceFile(IntWritable, Text, numbered(2), LAYOUTS[7]),
  });
  const pairs = await newEnv().readSequenceFile(IntWritable, Text, directory).collect();
  t.deepEqual(pairs, [...numbered(3), ...numbered(2)]);
});

test('a file that is compressed as a whole is read as one split', async (t) => {
  const path = file(t, gzipSync(sequenceFile(IntWritable, Text, numbered(3000), LAYOUTS[2])), 'input.seq.gz');
  const pairs = await newEnv(3).readSequenceFile(IntWritable, Text, path, { splitSize: 100 }).collect();
  t.deepEqual(pairs, numbered(3000));
});

linuxTest('leaving early, or failing, closes the file', async (t) => {
  const path = file(t, sequenceFile(IntWritable, Text, numbered(9000)), 'input.seq');
  for (const splitSize of [undefined, 1000]) {
    for await (const pair of newEnv().readSequenceFile(IntWritable, Text, path, { splitSize }))
      if (pair) break;
    t.false(isOpen(path));
    await t.throwsAsync(newEnv().readSequenceFile(Text, Text, path, { splitSize }).collect());
    t.false(isOpen(path));
  }
});
