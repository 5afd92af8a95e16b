import { join } from 'node:path';
import { PassThrough, Readable } from 'node:stream';
import { gzipSync } from 'node:zlib';
import test from 'ava';
import { CsvInputFormat, JsonLinesInputFormat, TextInputFormat } from 'headwater';
import { file, folder } from '../support/files.js';
import { HOST, range, running, serve, streamEnv } from './_support.js';

const NUMBERS = range(3000);
const textOf = (numbers) => numbers.map((n) => `${n}\n`).join('');
const TEXT = textOf(NUMBERS);
const thirds = [0, 1, 2].map((third) => range(1000, third * 1000));

const SOURCES = {
  readTextFile: (env, t) => env.readTextFile(file(t, TEXT), { splitSize: 999 }).map(Number),
  readCsvFile: (env, t) =>
    env
      .readCsvFile(file(t, `n\n${TEXT}`), { header: true, types: { n: 'int' }, splitSize: 999 })
      .map(({ n }) => n),
  readFile(env, t) {
    const [a, b, c] = thirds.map(textOf);
    return env.readFile(
      new JsonLinesInputFormat(),
      join(folder(t, { a, 'b.gz': gzipSync(b), 'c/d': c }), '**'),
    );
  },
  readStream: (env) => env.readStream(new TextInputFormat(), Readable.from([gzipSync(TEXT)])).map(Number),
  createInput: (env) =>
    env.createInput({
      createInputSplits: () => [0, 1, 2],
      async *read(split) {
        yield thirds[split];
      },
    }),
  fromElements: (env) => env.fromElements(...NUMBERS),
  'fromCollection of an array': (env) => env.fromCollection(NUMBERS),
  'fromCollection of an iterator': (env) => env.fromCollection(NUMBERS.values()),
  'fromCollection of an async iterable': (env) => env.fromCollection(Readable.from(NUMBERS)),
  fromParallelCollection: (env) =>
    env.fromParallelCollection({
      [Symbol.iterator]: () => NUMBERS.values(),
      split: (n) => (n < 3 ? [NUMBERS] : thirds),
    }),
  fromSequence: (env) => env.fromSequence(0, 2999),
  generateSequence: (env) => env.generateSequence(0, 2999),
};

for (const [name, open] of Object.entries(SOURCES)) {
  test(`${name} keeps its order at any parallelism`, async (t) => {
    for (const parallelism of [1, 2, 3, 7])
      t.deepEqual(await open(streamEnv(parallelism), t).executeAndCollect(), NUMBERS);
  });
}

test('an empty source ends the job', async (t) => {
  t.deepEqual(await streamEnv(2).fromElements().executeAndCollect(), []);
  t.deepEqual(await streamEnv(2).readTextFile(file(t, '')).executeAndCollect(), []);
});

test('the records before an iterator throws are delivered', async (t) => {
  function* failing() {
    yield* [1, 2, 3];
    throw new Error('no more');
  }
  const seen = [];
  await t.throwsAsync(
    streamEnv()
      .fromCollection(failing())
      .forEach((n) => seen.push(n)),
    { message: /no more/ },
  );
  t.deepEqual(seen, [1, 2, 3]);
});

test('readStream gives each row while the stream is open', async (t) => {
  const [bytes, seen] = [new PassThrough(), []];
  const rows = streamEnv().readStream(new CsvInputFormat({ header: true, types: { a: 'int' } }), bytes);
  const job = running(t, (run) => rows.forEach(({ a }) => seen.push(a), run));
  for (const [index, piece] of ['a,b\n1,x\n', '2,y\n'].entries()) {
    bytes.write(piece);
    await job.until(() => seen.length > index);
  }
  t.deepEqual(seen, [1, 2]);
});

test('the sources of a union run side by side', async (t) => {
  const { port, sockets } = await serve(t, () => {});
  const [env, seen] = [streamEnv(), new Set()];
  const busy = env.fromSequence(1, Number.MAX_SAFE_INTEGER).map(() => 'busy');
  const all = env.socketTextStream(HOST, port).union(busy, env.readTextFile(file(t, 'file')));
  const job = running(t, (run) => all.forEach((word) => seen.add(word), run));
  await job.until(() => seen.size === 2 && sockets[0]);
  sockets[0].write('socket\n');
  await job.until(() => seen.size === 3);
  t.deepEqual([...seen].sort(), ['busy', 'file', 'socket']);
});
