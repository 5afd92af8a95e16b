// The contract between a source and its host, which the public API does not show.
import test from 'ava';
import { Configuration, IntWritable, SequenceFileInputFormat, Text } from '../../build/index.js';
import { byteStreamSource } from '../../build/lib/sources/byte-stream-source.js';
import { fileSource } from '../../build/lib/sources/file-source.js';
import { file } from '../support/files.js';
import { numbered } from './_reading.js';
import { sequenceFile } from './_writer.js';

const copy = (value) => value && JSON.parse(JSON.stringify(value));

/** Reads with a new reader after every batch, passing splits and positions through JSON. */
async function readInHops(source) {
  const open = await source.open({
    parallelism: 1,
    parameters: new Configuration(),
    signal: new AbortController().signal,
    counters: { bytesRead: 0 },
  });
  const seen = { pairs: [], splits: 0 };
  for await (const [split] of open.enumerateSplits()) {
    seen.splits++;
    for (let position, batch = []; batch;) {
      const reader = open.createReader(copy(split), copy(position));
      batch = await reader.read();
      seen.pairs.push(...(batch ?? []));
      position = reader.position();
      await reader.close();
    }
  }
  return seen;
}

for (const [name, layout] of Object.entries({
  records: {},
  'compressed records': { codec: 'SnappyCodec' },
  blocks: { codec: 'GzipCodec', hasBlocks: true },
})) {
  test(`readers of ${name} resume from their positions`, async (t) => {
    const pairs = numbered(6000);
    const bytes = sequenceFile(IntWritable, Text, pairs, { ...layout, syncEvery: 2500 });
    const path = file(t, bytes, 'input.seq');
    const format = (options) => new SequenceFileInputFormat(IntWritable, Text, options);
    t.deepEqual(await readInHops(fileSource(format(), path)), { pairs, splits: 1 });
    t.deepEqual(await readInHops(byteStreamSource(format(), bytes, {})), { pairs, splits: 1 });
    t.deepEqual(await readInHops(fileSource(format({ splitSize: 100 }), path)), {
      pairs,
      splits: layout.hasBlocks ? 3 : 4,
    });
  });
}
