import { createReadStream } from 'node:fs';
import { join } from 'node:path';
import { BytesWritable, LongWritable, SequenceFileInputFormat, Text } from 'headwater';
import { SHARED, sharedTest } from '../support/files.js';
import { newEnv } from '../support/reading.js';

/** Reads a file whole, in splits and as a stream, which must agree. */
async function read(t, keyType, valueType, name) {
  const path = join(SHARED, 'corpus', name);
  const pairs = await newEnv().readSequenceFile(keyType, valueType, path).collect();
  for (const splitSize of [1, 2040, 10_000]) {
    t.deepEqual(await newEnv(3).readSequenceFile(keyType, valueType, path, { splitSize }).collect(), pairs);
  }
  const stream = createReadStream(path, { highWaterMark: 97 });
  const format = new SequenceFileInputFormat(keyType, valueType);
  t.deepEqual(await newEnv().readStream(format, stream).collect(), pairs);
  return pairs;
}

const bothWays = (codecs, name) => codecs.flatMap((codec) => [name(codec, 'record'), name(codec, 'block')]);
const bytesName = (codec, unit) => `${unit}_compressed_${codec}`;

for (const name of ['uncompressed', ...bothWays(['zlib', 'gzip', 'bzip2', 'snappy'], bytesName)]) {
  sharedTest(`${name}.sequencefile gives its two pairs`, async (t) => {
    t.deepEqual(await read(t, BytesWritable, BytesWritable, `sequencefile-bytes/${name}.sequencefile`), [
      [Buffer.from('Alice'), Buffer.from('Practice')],
      [Buffer.from('Bob'), Buffer.from('Hope')],
    ]);
  });
}

for (const name of bothWays(['zstd'], bytesName)) {
  sharedTest(`${name}.sequencefile is refused by name`, async (t) => {
    await t.throwsAsync(read(t, BytesWritable, BytesWritable, `sequencefile-bytes/${name}.sequencefile`), {
      code: 'UNSUPPORTED_INPUT',
      message: /ZStandardCodec" \(zstd\)/,
    });
  });
}

const textName = (codec, unit) => `abc_long_text_${codec}_${unit}`;
const textNames = bothWays(['deflate', 'gzip', 'bzip2', 'snappy'], textName);
for (const name of ['abc_long_text_none', 'metadata', ...textNames]) {
  sharedTest(`${name}.seq gives the alphabet`, async (t) => {
    t.deepEqual(
      await read(t, LongWritable, Text, `sequencefile-text/${name}.seq`),
      [...'ABCDEFGHIJKLMNOPQRSTUVWXYZ'].map((letter, index) => [BigInt(index), `\0${letter}`]),
    );
  });
}

sharedTest('simple.seq keeps every digit of its longs', async (t) => {
  const Simple = { className: 'com.example.Simple', read: (input) => input.readLong() };
  const pairs = await read(t, Text, Simple, 'sequencefile-text/simple.seq');
  t.is(pairs.length, 1000);
  t.deepEqual(pairs[0], ['pibglynhnlikxdybemof', 2673967626853691331n]);
  t.deepEqual(pairs[999], ['uufsjicobjpwfdprzhom', 2925582326703984373n]);
});

sharedTest('complex.seq is read by a Writable with nested fields', async (t) => {
  const Complex = {
    className: 'com.example.Complex',
    read: (input) => ({
      numbers: [input.readLong(), input.readByte(), input.readShort()],
      entries: Array.from({ length: input.readInt() }, () => [Text.read(input), Text.read(input)]),
    }),
  };
  const pairs = await read(t, Text, Complex, 'sequencefile-text/complex.seq');
  t.deepEqual(
    [pairs.length, pairs[0][0], pairs[999][0]],
    [1000, 'twnbtkjxtfrhasqrbqsk', 'gfovzohwauridqaugjgv'],
  );
});
