import { createReadStream } from 'node:fs';
import { PassThrough, Readable } from 'node:stream';
import test from 'ava';
import { Configuration, CsvInputFormat, InputFormat, TextInputFormat } from 'headwater';
import { runScript } from '../support/processes.js';
import { newEnv, signalled } from '../support/reading.js';

function* letters() {
  yield* 'abc';
}

async function* lettersLater() {
  yield* letters();
}

test('fromCollection reads iterables, iterators and streams', async (t) => {
  const bare = letters();
  const kinds = [
    [...'abc'],
    new Set('abc'),
    letters(),
    { next: () => bare.next() },
    lettersLater(),
    Readable.from(letters()),
    Readable.toWeb(Readable.from(letters())),
  ];
  for (const records of kinds) t.deepEqual(await newEnv(2).fromCollection(records).collect(), [...'abc']);
});

test('an array can be read twice, and a one-shot source cannot', async (t) => {
  const env = newEnv();
  const reusable = env.fromElements(1, 2);
  t.deepEqual([await reusable.count(), await reusable.count()], [2, 2]);
  const oneShots = [
    env.fromCollection(letters()),
    env.fromCollection(lettersLater()),
    env.readStream(new TextInputFormat(), Readable.from('a\nb\nc')),
  ];
  for (const oneShot of oneShots) {
    t.is(await oneShot.count(), 3);
    await t.throwsAsync(oneShot.count(), { code: 'SOURCE_CONSUMED' });
  }
  const shared = letters();
  await t.throwsAsync(env.fromCollection(shared).union(env.fromCollection(shared)).count(), {
    code: 'SOURCE_CONSUMED',
  });
});

test('sequences include both ends', async (t) => {
  for (const parallelism of [1, 2, 9])
    t.deepEqual(await newEnv(parallelism).fromSequence(-2, 2).collect(), [-2, -1, 0, 1, 2]);
  t.deepEqual(await newEnv().generateSequence(7, 7).collect(), [7]);
  t.throws(() => newEnv().fromSequence(2, 1), { code: 'INVALID_OPTION' });
  t.throws(() => newEnv().fromSequence(0, 0.5), { code: 'INVALID_OPTION' });
});

test('a splittable iterator is divided by the parallelism', async (t) => {
  const splittable = {
    [Symbol.iterator]: letters,
    split: (n) => Array.from({ length: n }, (_, part) => [`${part} of ${n}`]),
  };
  t.deepEqual(await newEnv(2).fromParallelCollection(splittable).collect(), ['0 of 2', '1 of 2']);
});

test('an InputFormat lists splits and reads them', async (t) => {
  class Pages extends InputFormat {
    configure(parameters) {
      this.prefix = parameters.getString('prefix', '');
    }
    async createInputSplits(n) {
      return Array.from({ length: n }, (_, page) => ({ page }));
    }
    async *read({ page }) {
      yield [`${this.prefix}${page}a`];
      yield [];
      yield [`${this.prefix}${page}b`];
    }
  }
  const pages = newEnv().createInput(new Pages()).setParallelism(2);
  pages.withParameters(new Configuration().setString('prefix', 'p'));
  t.deepEqual(await pages.collect(), ['p0a', 'p0b', 'p1a', 'p1b']);
});

test('a format that yields records in place of arrays is told so', async (t) => {
  const format = { createInputSplits: () => [0], read: lettersLater };
  await t.throwsAsync(newEnv().createInput(format).collect(), { message: /yield arrays of records/ });
});

test('readStream takes Node streams, web streams and bytes', async (t) => {
  const csv = 'n,s\n1,🙂\n';
  const padded = new TextEncoder().encode(`xx${csv}xx`).subarray(2, -2);
  const format = new CsvInputFormat({ header: true, types: { n: 'int', s: 'string' } });
  for (const bytes of [
    Readable.from([Buffer.from(csv)]),
    Readable.from(csv.split('')),
    new Blob([csv]).stream(),
    padded,
  ]) {
    t.deepEqual(await newEnv(2).readStream(format, bytes).collect(), [{ n: 1, s: '🙂' }]);
  }
});

test('readStream reads standard input, under its name', async (t) => {
  const script =
    "await env.readStream(new headwater.PrimitiveInputFormat('int'), process.stdin, { name: 'stdin' }).print();";
  const { stdout, stderr } = await runScript(script, { input: '1\nx\n' });
  t.is(stdout, '1\n');
  t.regex(stderr, /stdin:2: expected an int/);
});

test('rows of a stream arrive before it ends', async (t) => {
  const upload = new PassThrough();
  const arrived = signalled();
  const reading = newEnv()
    .readStream(new CsvInputFormat({ types: ['int', 'int'] }), upload)
    .forEach(arrived.resolve);
  upload.write('1,2\n');
  t.deepEqual(await arrived, [1, 2]);
  upload.end();
  await reading;
});

test('a stream that breaks fails the job, and its cut-off record is not read', async (t) => {
  const upload = new PassThrough();
  const cause = new Error('connection reset');
  const lines = [];
  upload.write('whole\ncut o');
  const reading = newEnv()
    .readStream(new TextInputFormat(), upload)
    .forEach((line) => {
      lines.push(line);
      upload.destroy(cause);
    });
  t.like(await t.throwsAsync(reading), { code: 'FILE_UNREADABLE', cause });
  t.deepEqual(lines, ['whole']);
});

test('a stream that a job never reaches is released, and its failure does not end the process', async (t) => {
  const [env, upload] = [newEnv(), new PassThrough()];
  const missing = env.readTextFile('no such folder/*/*.csv');
  const lines = [upload, createReadStream('no such file')].map((bytes) =>
    env.readStream(new TextInputFormat(), bytes),
  );
  await t.throwsAsync(missing.union(...lines).count(), { code: 'FILE_NOT_FOUND' });
  t.true(upload.destroyed);
});

test('a web stream that its caller has drained is not taken for empty', async (t) => {
  const stream = new Blob(['a']).stream();
  for await (const chunk of stream) t.is(chunk.length, 1);
  await t.throwsAsync(newEnv().readStream(new TextInputFormat(), stream).count(), {
    code: 'SOURCE_CONSUMED',
  });
});

test('thousands of unions can be made one at a time', async (t) => {
  const env = newEnv();
  let all = env.fromElements(0);
  for (let n = 1; n < 4000; n++) all = all.union(env.fromElements(n));
  t.deepEqual(
    await all.collect(),
    Array.from({ length: 4000 }, (_, n) => n),
  );
});
