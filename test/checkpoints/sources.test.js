import { execFileSync } from 'node:child_process';
import { appendFileSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { Readable } from 'node:stream';
import { gzipSync } from 'node:zlib';
import test from 'ava';
import {
  CsvInputFormat,
  FileInputFormat,
  IntWritable,
  JsonLinesInputFormat,
  SequenceFileInputFormat,
  Text,
  TextInputFormat,
} from 'headwater';
import iconv from 'iconv-lite';
import { numbered } from '../sequence-file/_reading.js';
import { sequenceFile } from '../sequence-file/_writer.js';
import { HOST, range, serve, until } from '../stream/_support.js';
import { folder, linuxTest } from '../support/files.js';
import { processWarnings, Resumed, sameRecords } from './_interruptions.js';
import { INTERVAL } from './_jobs.js';

const lines = (name, count = 6000) => range(count).map((n) => `${name} line ${n} of a café in Zürich`);
const text = (rows) => rows.map((row) => `${row}\n`).join('');
const newJob = (t) => new Resumed(folder(t));
const stored = ({ directory }) =>
  readdirSync(directory, { withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map(({ name }) => readFileSync(join(directory, name), 'utf8'))
    .join('');

class Words extends FileInputFormat {
  async *read(bytes) {
    const chunks = [];
    for await (const chunk of bytes) chunks.push(chunk);
    const words = Buffer.concat(chunks).toString().split('\n').slice(0, -1);
    while (words.length > 0) yield words.splice(0, 700);
  }
}

const rows = range(9000).map((id) => ({ id, note: `é "${id}"\nmore` }));
const csv = `\uFEFFexported today\n\nid;note\r\n${rows.map(({ id }) => `${id};"é ""${id}""\nmore"\r\n`).join('')}`;
const pairs = numbered(6000);
const ofText = (options) => new TextInputFormat(options);
const ofCsv = (options) =>
  new CsvInputFormat({ header: true, types: { id: 'int', note: 'string' }, ...options });
const ofPairs = (options) => new SequenceFileInputFormat(IntWritable, Text, options);
const sequence = (layout) => sequenceFile(IntWritable, Text, pairs, { ...layout, syncEvery: 2500 });

const FILES = {
  text: [ofText, text(lines('a')), lines('a')],
  'small text': [ofText, `\uFEFF${text(lines('a', 1600))}`, lines('a', 1600)],
  gzip: [ofText, gzipSync(text(lines('a'))), lines('a')],
  'UTF-16': [ofText, Buffer.from(`\uFEFF${text(lines('a'))}`, 'utf16le'), lines('a')],
  'a code page': [
    (options) => ofText({ ...options, charset: 'windows-1252' }),
    iconv.encode(text(lines('a')), 'windows-1252'),
    lines('a'),
  ],
  'quoted CSV': [ofCsv, csv, rows],
  'CSV in a guessed code page': [ofCsv, iconv.encode(csv.slice(1), 'windows-1252'), rows],
  'JSON Lines': [
    (options) => new JsonLinesInputFormat(options),
    text(rows.map((row) => JSON.stringify(row))),
    rows,
  ],
  'SequenceFile records': [ofPairs, sequence({}), pairs],
  'SequenceFile blocks': [ofPairs, sequence({ codec: 'GzipCodec', hasBlocks: true }), pairs],
  'a gzipped SequenceFile': [ofPairs, gzipSync(sequence({})), pairs],
  "a user's format": [(options) => new Words(options), text(lines('a')), lines('a')],
};

for (const [name, [format, content, records]] of Object.entries(FILES)) {
  test(`files of ${name} give each record once, wherever the job ends`, async (t) => {
    const input = folder(t, { a: content, b: content, c: content });
    const options = (random) => ({ splitSize: [undefined, 5000, 70_000][random(3)], onWarning() {} });
    let runs = 0;
    for (const seed of range(3)) {
      const job = newJob(t);
      const read = (env, random) => env.readFile(format(options(random)), input);
      runs += await job.runToEnd(seed, read, { mostParallelism: 3 });
      await job.runToEnd(seed, read);
      sameRecords(t, job.records, [...records, ...records, ...records]);
    }
    t.true(runs > 3);
  });

  test(`bytes of ${name} in memory resume`, async (t) => {
    const job = newJob(t);
    const read = (env) => env.readStream(format({ onWarning() {} }), Buffer.from(content));
    await job.stopAfter(1, read);
    await job.runToEnd(1, read);
    await job.run(read);
    sameRecords(t, job.records, records);
  });
}

/** A job that has read a.txt, and is stopped in the middle of b.txt, with c.txt to come. */
async function halfWay(t, pack = (content) => content) {
  const input = folder(
    t,
    Object.fromEntries(['a', 'b', 'c'].map((name) => [`${name}.txt`, pack(text(lines(name)))])),
  );
  const job = newJob(t);
  const read = (env) => env.readTextFile(input, { onWarning: job.onWarning });
  await job.stopAfter(7500, read);
  t.true(job.records.length < 11_000);
  return { job, read, path: (name) => join(input, `${name}.txt`), input };
}

const ABC = [...lines('a'), ...lines('b'), ...lines('c')];

test('a resumed job reads new files, and forgets finished ones that are gone', async (t) => {
  const { job, read, path, input } = await halfWay(t);
  rmSync(path('a'));
  writeFileSync(path('0'), 'new\n');
  await job.run(read);
  sameRecords(t, job.records, [...lines('a'), ...lines('b'), 'new', ...lines('c')]);
  await job.run(read);
  t.false(stored(job).includes('a.txt'));
  rmSync(input, { recursive: true });
  t.like(await job.run(read), { recordsRead: 0 });
  t.deepEqual(job.codes, []);
});

test('renamed files keep their places', async (t) => {
  const { job, read, path } = await halfWay(t);
  renameSync(path('b'), path('z'));
  renameSync(path('a'), path('b'));
  writeFileSync(path('a'), 'new\n');
  await job.run(read);
  sameRecords(t, job.records, [...lines('a'), ...lines('b'), 'new', ...lines('c')]);
  t.deepEqual(job.codes, []);
});

test('unfinished files that are gone give a warning, or an error if all is gone', async (t) => {
  const { job, read, path, input } = await halfWay(t);
  renameSync(input, `${input}.away`);
  await t.throwsAsync(job.run(read), { code: 'FILE_NOT_FOUND' });
  renameSync(`${input}.away`, input);
  rmSync(path('b'));
  await job.run(read);
  t.deepEqual(job.codes, ['FILE_GONE']);
  t.regex(job.warnings[0].message, /b\.txt was removed/);
  sameRecords(t, job.records.slice(-6000), lines('c'));
});

test('a finished file that has changed gives a warning, and is not read again', async (t) => {
  const { job, read, path } = await halfWay(t);
  appendFileSync(path('a'), 'late\n');
  await job.run(read);
  sameRecords(t, job.records, ABC);
  t.deepEqual(job.codes, ['FILE_CHANGED']);
});

for (const [kind, pack] of Object.entries({ plain: (content) => content, compressed: gzipSync })) {
  test(`a ${kind} half-read file goes on at the right record after edits on both sides of it`, async (t) => {
    const { job, read, path } = await halfWay(t, pack);
    const edited = [...lines('b').with(5, 'shorter').with(5900, 'mended'), 'appended'];
    writeFileSync(path('b'), pack(text(edited)));
    await job.runToEnd(2, read);
    sameRecords(t, job.records, [...lines('a'), ...edited.with(5, lines('b')[5]), ...lines('c')]);
    t.deepEqual([...new Set(job.codes)], ['FILE_CHANGED']);
  });
}

for (const [change, content, message] of [
  ['been replaced', lines('other'), /starts with another record/],
  ['lost an early row', lines('b').toSpliced(3, 1), /record number \d+ is another/],
  ['been cut short', lines('b', 10), /fewer records/],
]) {
  test(`a half-read file that has ${change} is refused, and the cure works`, async (t) => {
    const { job, read, path } = await halfWay(t);
    const before = job.records;
    writeFileSync(path('b'), text(content));
    await t.throwsAsync(job.run(read), { code: 'CHECKPOINT_MISMATCH', message });
    await t.throwsAsync(job.run(read), { code: 'CHECKPOINT_MISMATCH', message });
    renameSync(path('b'), path('b2'));
    await job.run(read);
    sameRecords(t, job.records, [...before, ...content, ...lines('c')]);
  });
}

for (const cure of ['the row', 'the options']) {
  test(`a job that stopped just before a bad row goes on when ${cure} is mended`, async (t) => {
    const path = join(folder(t, { 'a.csv': '1\n2\nx\n4\n' }), 'a.csv');
    const job = newJob(t);
    const read = (type) => (env) => env.readCsvFile(path, { types: [type], onWarning() {} });
    await job.stopAfter(1, read('int'));
    t.like(await t.throwsAsync(job.run(read('int'))), { line: 3 });
    if (cure === 'the row') writeFileSync(path, '1\n2\n333\n4\n');
    await job.run(read(cure === 'the row' ? 'int' : 'string'));
    t.deepEqual(job.records.flat(), cure === 'the row' ? [1, 2, 333, 4] : [1, 2, 'x', '4']);
  });
}

test('a resumed file keeps its line numbers, and rejects each row once', async (t) => {
  const input = folder(t, { 'a.csv': text(range(40_000).map((n) => (n % 10_000 === 5 ? 'bad' : n))) });
  const [job, rejected] = [newJob(t), []];
  const read = (env) =>
    env.readCsvFile(input, { types: ['int'], lenient: true, onReject: ({ line }) => rejected.push(line) });
  while ((await job.stopAfter(1, read)).stopped);
  t.deepEqual(rejected, [6, 10_006, 20_006, 30_006]);
});

test('an option that moves the first row does not move the place in a half-read file', async (t) => {
  const input = folder(t, { 'a.csv': text(range(20_000).map((n) => `${n + 1e6},x`)) });
  const job = newJob(t);
  await job.stopAfter(1, (env) => env.readCsvFile(input));
  await job.run((env) => env.readCsvFile(input, { ignoreFirstLine: true }));
  sameRecords(
    t,
    job.records,
    range(20_000).map((n) => [String(n + 1e6), 'x']),
  );
});

test('a pojoType needs no registration', async (t) => {
  class Trip {
    id = 0;
    double() {
      return this.id * 2;
    }
  }
  const job = newJob(t);
  await job.run((env) => env.readCsvFile(folder(t, { a: '4\n' }), { pojoType: Trip, pojoFields: ['id'] }));
  t.is(job.records[0].double(), 8);
});

linuxTest('a pipe is read afresh', async (t) => {
  const path = join(folder(t), 'pipe');
  execFileSync('mkfifo', [path]);
  const job = newJob(t);
  for (const line of ['a', 'b'])
    await Promise.all([job.run((env) => env.readTextFile(path)), writeFile(path, line)]);
  t.deepEqual(job.records, ['a', 'b']);
});

test('other bytes in memory are refused, and longer ones go on', async (t) => {
  const job = newJob(t);
  const read = (content) => (env) => env.readStream(ofText(), Buffer.from(content));
  await job.run(read('a\nb\n'));
  await t.throwsAsync(job.run(read('x\ny\nz\n')), { code: 'CHECKPOINT_MISMATCH' });
  await job.run(read('a\nb\nc\n'));
  t.deepEqual(job.records, ['a', 'b', 'c']);
});

function watching(job, input, interval = INTERVAL) {
  return (env) =>
    env.readFile(
      ofText({ onWarning: job.onWarning, splitSize: 9000 }),
      input,
      'PROCESS_CONTINUOUSLY',
      interval,
    );
}

/** Moves the clock until the job has ended or the condition holds. */
async function scanUntil(run, condition = () => false, step = INTERVAL) {
  let isOver = false;
  const over = run.catch(() => {}).then(() => (isOver = true));
  await until(
    async () => isOver || condition() || (await Promise.race([run.clock.advance(step), over]), false),
  );
  return run.stop();
}

test('a watch gives each record once, wherever the job ends', async (t) => {
  const input = folder(t, { a: text(lines('a')), b: text(lines('b')), c: gzipSync(text(lines('c'))) });
  const job = newJob(t);
  for (let round = 0; job.records.length < ABC.length; round++) {
    const act = (seen) => seen > 1500 && (round % 3 === 1 ? 'crash' : 'stop');
    const run = job.run(watching(job, input), act, { parallelism: 1 + (round % 2) });
    await scanUntil(run, () => job.records.length >= ABC.length).catch((error) =>
      t.is(error.code, 'USER_CODE'),
    );
  }
  renameSync(join(input, 'a'), join(input, 'renamed'));
  writeFileSync(join(input, 'd'), 'new\n');
  await scanUntil(job.run(watching(job, input)), () => job.records.includes('new'));
  sameRecords(t, job.records, [...ABC, 'new']);
  t.deepEqual(job.codes, []);
});

test("a watch's state follows the files that exist", async (t) => {
  const input = folder(t, Object.fromEntries(range(50).map((n) => [`f${n}`, `${n}\n`])));
  const job = newJob(t);
  await scanUntil(job.run(watching(job, input)), () => job.records.length === 50);
  for (const n of range(50)) rmSync(join(input, `f${n}`));
  await scanUntil(job.run(watching(job, input)), () => {
    try {
      return stored(job).includes('"finished":[]');
    } catch {
      return false;
    }
  });
  t.is(job.records.length, 50);
});

test('a watch warns of files that changed or went while they were pending', async (t) => {
  const input = folder(t, { a: text(lines('a')), b: 'b\n' });
  const job = newJob(t);
  // Records flow on while a stop waits for a checkpoint that is under way, so the scans come long before one.
  await scanUntil(job.stopAfter(1, watching(job, input, 1)), undefined, 1);
  const before = job.records;
  writeFileSync(join(input, 'a'), 'other\n');
  rmSync(join(input, 'b'));
  await scanUntil(job.run(watching(job, input)), () => job.records.includes('other'));
  sameRecords(t, job.records, [...before, 'other']);
  t.deepEqual(job.codes, ['FILE_CHANGED', 'FILE_GONE']);
});

const NUMBERS = range(12_000);
const sharesOf = (n) =>
  range(n).map((i) =>
    NUMBERS.slice(Math.floor((i * NUMBERS.length) / n), Math.floor(((i + 1) * NUMBERS.length) / n)),
  );

function splitSource({ keepsState, isBounded = true }) {
  const parts = sharesOf(5);
  return {
    isBounded,
    open({ restoredState: listed = 0 }) {
      return {
        async *enumerateSplits() {
          while (listed < parts.length) yield [{ part: listed++ }];
        },
        ...(keepsState && { snapshotState: () => listed }),
        createReader: ({ part }, position = { page: 0 }) => ({
          // It moves its position before it has the records.
          async read() {
            const start = 500 * position.page++;
            await new Promise((resolve) => setTimeout(resolve));
            return start < parts[part].length ? parts[part].slice(start, start + 500) : null;
          },
          position: () => position,
          async close() {},
        }),
      };
    },
  };
}

const REPLAYED = {
  'an array': (env) => env.fromCollection(NUMBERS),
  'an iterator': (env) => env.fromCollection(NUMBERS.values()),
  'a sequence': (env) => env.fromSequence(0, NUMBERS.length - 1),
  'a parallel collection': (env) =>
    env.fromParallelCollection({ [Symbol.iterator]: () => NUMBERS.values(), split: sharesOf }),
  'an InputFormat': (env) =>
    env.createInput({
      createInputSplits: (n) => range(n).map((index) => ({ index, n })),
      async *read({ index, n }) {
        for (const share = sharesOf(n)[index]; share.length > 0;) yield share.splice(0, 900);
      },
    }),
  'a Source with snapshotState': (env) => env.addSource(splitSource({ keepsState: true })),
  'a Source without snapshotState': (env) => env.addSource(splitSource({})),
  'an unbounded Source': (env) => env.addSource(splitSource({ isBounded: false })),
};

for (const [name, read] of Object.entries(REPLAYED)) {
  test.serial(`${name} gives each record once, wherever the job ends and at any parallelism`, async (t) => {
    const warnings = processWarnings(t);
    for (const seed of range(4)) {
      const job = newJob(t);
      await job.runToEnd(seed, read, { mostParallelism: 4 });
      await job.run(read, undefined, { parallelism: 5 });
      sameRecords(t, name.includes('unbounded') ? job.records.sort((a, b) => a - b) : job.records, NUMBERS);
    }
    t.deepEqual(warnings, []);
  });
}

test('an async generator resumes', async (t) => {
  async function* numbers() {
    yield* range(40);
  }
  const job = newJob(t);
  t.true((await job.runToEnd(1, (env) => env.fromCollection(numbers()))) > 1);
  t.deepEqual(job.records, range(40));
});

test('a longer collection or sequence gives what has been added', async (t) => {
  for (const read of [
    (n) => (env) => env.fromCollection(range(n)),
    (n) => (env) => env.fromSequence(0, n - 1),
  ]) {
    const job = newJob(t);
    await job.run(read(3));
    await job.run(read(5));
    t.deepEqual(job.records, range(5));
  }
});

test.serial('a collection that gives other records is warned of', async (t) => {
  const [job, warnings] = [newJob(t), processWarnings(t)];
  await job.run((env) => env.fromElements('a', 'b'));
  await job.run((env) => env.fromElements('x', 'y', 'z'));
  t.like(warnings, [{ code: 'DATA_LOST' }]);
  t.is(warnings.length, 1);
});

for (const [name, read] of Object.entries({
  'a Node stream': (env, items) => env.fromCollection(Readable.from(items)),
  'a web stream': (env, items) => env.fromCollection(ReadableStream.from(items)),
  readline: (env, items) => {
    const input = new Readable({ read() {} });
    const reader = createInterface({ input });
    reader.on(
      'newListener',
      (event) => event === 'line' && setImmediate(() => (input.push(text(items)), input.push(null))),
    );
    return env.fromCollection(reader);
  },
  'a stream of bytes': (env, items) => env.readStream(ofText(), Readable.from([text(items)])),
})) {
  test(`${name} is live, so nothing of it is skipped`, async (t) => {
    const job = newJob(t);
    await job.run((env) => read(env, ['a', 'b']));
    await job.run((env) => read(env, ['c', 'd', 'e']));
    t.deepEqual(job.records, ['a', 'b', 'c', 'd', 'e']);
  });
}

test('a socket is read afresh, also at another port', async (t) => {
  const job = newJob(t);
  for (const line of ['a', 'b']) {
    const { port } = await serve(t, (socket) => socket.write(`${line}\n`));
    await job.stopAfter(1, (env) => env.socketTextStream(HOST, port));
  }
  t.deepEqual(job.records, ['a', 'b']);
});

function listing(splits, more = {}) {
  const createReader = (split, isRead = false) => ({
    read: async () => (isRead ? null : ((isRead = true), [split])),
    position: () => isRead,
    async close() {},
  });
  return (env) =>
    env.addSource({
      isBounded: true,
      open: () => ({ enumerateSplits: () => splits.map((split) => [split]), createReader, ...more }),
    });
}

test('a Source without snapshotState skips a split as often as it has had it', async (t) => {
  const job = newJob(t);
  await job.run(listing([{ a: 1, b: 2 }, 'x']));
  await job.run(listing(['new', 'x', 'x', { b: 2, a: 1 }]));
  t.deepEqual(job.records, [{ a: 1, b: 2 }, 'x', 'new', 'x']);
});

test("a Source's snapshotState is told of checkpoints, cannot be async, and cannot just go", async (t) => {
  const [job, calls] = [newJob(t), []];
  const checkpointCompleted = (id) => void calls.push(`completed ${id}`);
  await job.run(listing([], { snapshotState: (id) => calls.push(`snapshot ${id}`), checkpointCompleted }));
  t.deepEqual(calls, ['snapshot 1', 'completed 1', 'snapshot 2', 'completed 2']);
  await t.throwsAsync(job.run(listing([], { snapshotState: async () => 1 })), { message: /cannot be async/ });
  await t.throwsAsync(job.run(listing([])), { code: 'CHECKPOINT_MISMATCH' });
});
