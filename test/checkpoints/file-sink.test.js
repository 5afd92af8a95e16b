import { readdirSync, readlinkSync, rmSync, truncateSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import test from 'ava';
import {
  CsvOutputFormat,
  ExecutionEnvironment,
  FileOutputFormat,
  FileSink,
  JsonLinesOutputFormat,
  TextOutputFormat,
  Time,
} from 'headwater';
import { ManualClock } from 'headwater/testing';
import { range, streamEnv } from '../stream/_support.js';
import { folder, linuxTest } from '../support/files.js';
import { catchWarnings, filesIn, hiddenIn, linesOf, partsIn, startJob, textsIn } from './_sink-support.js';

/** A directory for output and one for checkpoints, and a way to run jobs over one log on them. */
function setUp(t, { checkpoints = true, format = new TextOutputFormat(), clock, ...options } = {}) {
  const directory = folder(t);
  const out = join(directory, 'out');
  const state = checkpoints ? join(directory, 'state') : undefined;
  const log = [];
  let crashes = false;
  function start(declare = (records) => records.addSink(new FileSink(out, format, options))) {
    const job = startJob({ log, state, clock }, (records) => {
      declare(records.filter((record) => (record === 'crash' && crashes ? crashNow() : record !== 'crash')));
    });
    /** Fails the job, so that it takes no last checkpoint. */
    job.crash = async () => {
      crashes = true;
      await t.throwsAsync(job.push('crash'), { code: 'USER_CODE' });
      crashes = false;
    };
    t.teardown(job.stop);
    return job;
  }
  return { out, state, start };
}

function crashNow() {
  throw new Error('crashed by the test');
}

test('records stay hidden until a checkpoint completes, and no part is empty', async (t) => {
  const { out, start } = setUp(t);
  const job = start();
  await job.push('a', 'b');
  t.deepEqual([partsIn(out).length, hiddenIn(out).length], [0, 1]);
  await job.checkpoint();
  t.deepEqual(textsIn(out), ['a\nb\n']);
  await job.checkpoint();
  await job.push('c');
  t.like(await job.stop(), { stopped: true });
  t.deepEqual(textsIn(out), ['a\nb\n', 'c\n']);
  for (const name of filesIn(out)) t.regex(name, /^part-\d{8}-\d{6}-\d{6}-[\da-f]{12}-0$/);
});

test('a resumed job removes what was not committed, and repeats nothing that a reader has taken', async (t) => {
  const { out, start } = setUp(t);
  const first = start();
  await first.push('a');
  await first.checkpoint();
  await first.push('b');
  const [hidden] = hiddenIn(out);
  await first.crash();
  t.deepEqual(hiddenIn(out), []);
  // As a kill would have left it.
  writeFileSync(join(out, hidden), 'b\n');
  rmSync(join(out, partsIn(out)[0]));
  await start().end();
  t.deepEqual([textsIn(out), hiddenIn(out)], [['b\n'], []]);
});

test('without checkpoints a part shows when it rolls, by default within a minute', async (t) => {
  const { out, start } = setUp(t, { checkpoints: false });
  const job = start();
  await job.push('a');
  await job.clock.advance(29_999);
  await job.push('b');
  t.deepEqual(partsIn(out), []);
  await job.clock.advance(1);
  t.deepEqual(textsIn(out), ['a\nb\n']);
  await job.clock.advance(Time.minutes(5));
  await job.push('c');
  await job.end();
  t.deepEqual([textsIn(out), hiddenIn(out)], [['a\nb\n', 'c\n'], []]);
});

test('without checkpoints an abort discards the part in hand', async (t) => {
  const { out, start } = setUp(t, { checkpoints: false, maxPartSize: 4 });
  const job = start();
  await job.push('a', 'b', 'c');
  await job.stop();
  t.deepEqual([textsIn(out), hiddenIn(out)], [['a\nb\n'], []]);
});

test('each bucket rolls by its own inactivity and age', async (t) => {
  const options = { inactivityInterval: 100, rolloverInterval: 250, bucket: (line) => line[0] };
  const { out, start } = setUp(t, { checkpoints: false, ...options });
  const job = start();
  await job.push('a1', 'b1');
  await job.clock.advance(99);
  await job.push('a2');
  await job.clock.advance(1);
  t.deepEqual(textsIn(out), ['b1\n']);
  await job.clock.advance(90);
  await job.push('a3');
  await job.clock.advance(59);
  t.deepEqual(textsIn(out), ['b1\n']);
  await job.clock.advance(1);
  t.deepEqual(textsIn(out), ['a1\na2\na3\n', 'b1\n']);
});

test('parts roll by size within a batch, sort in writing order, and wait for the checkpoint', async (t) => {
  const { out, start } = setUp(t, { maxPartSize: 100 });
  const job = start();
  await job.push(...range(500, 1000));
  t.deepEqual(partsIn(out), []);
  await job.checkpoint();
  t.deepEqual([...new Set(textsIn(out).map((text) => text.length))], [100]);
  t.deepEqual(textsIn(out).flatMap(linesOf).map(Number), range(500, 1000));
});

for (const suffix of ['.csv', '.csv.gz']) {
  test(`a ${suffix} part that stays open is cut back to its checkpoint`, async (t) => {
    const format = new CsvOutputFormat();
    const { out, start } = setUp(t, { format, suffix, rollOnCheckpoint: false, rolloverInterval: 2500 });
    const first = start();
    await first.push({ a: 1, b: 2 });
    await first.checkpoint();
    await first.push({ a: 3, b: 4 });
    await first.checkpoint();
    t.deepEqual(partsIn(out), []);
    await first.push({ b: 6, a: 5 });
    // It rolls, and so has the last record on disk, but no checkpoint follows.
    await first.clock.advance(500);
    await first.crash();
    const second = start();
    await second.push();
    await second.clock.advance(3000);
    t.deepEqual([textsIn(out), hiddenIn(out)], [['a,b\n1,2\n3,4\n', 'a,b\n5,6\n'], []]);
    const env = ExecutionEnvironment.getExecutionEnvironment();
    t.is(await env.readCsvFile(out, { header: true }).count(), 3);
  });
}

test('a stop publishes a part that would stay open', async (t) => {
  const { out, start } = setUp(t, { rollOnCheckpoint: false });
  const job = start();
  await job.push('a');
  await job.stop();
  t.deepEqual([textsIn(out), hiddenIn(out)], [['a\n'], []]);
});

test.serial(
  'an open part that was cut while the job was down is an error, and one that went a warning',
  async (t) => {
    const warnings = catchWarnings(t);
    const { out, start } = setUp(t, { rollOnCheckpoint: false });
    const job = start();
    await job.push('abc');
    await job.checkpoint();
    await job.crash();
    const path = join(out, hiddenIn(out)[0]);
    truncateSync(path, 1);
    await t.throwsAsync(start().done, { code: 'OUTPUT_FAILED', message: /has 1 bytes, and the job wrote 4/ });
    rmSync(path);
    await start().end();
    t.like(warnings, [{ code: 'DATA_LOST' }]);
    t.true(warnings[0].message.includes(path));
  },
);

for (const maxPartSize of [1, 100]) {
  test(`a hidden file that goes before its checkpoint is written again (size ${maxPartSize})`, async (t) => {
    const { out, start } = setUp(t, { maxPartSize });
    const job = start();
    await job.push('a');
    rmSync(join(out, hiddenIn(out)[0]));
    await job.checkpoint();
    await t.throwsAsync(job.done, { code: 'OUTPUT_FAILED', message: /removed or changed/ });
    await start().end();
    t.deepEqual(textsIn(out), ['a\n']);
  });
}

test('a part never replaces a file', async (t) => {
  const { out, start } = setUp(t);
  const job = start();
  await job.push('a');
  const taken = join(out, hiddenIn(out)[0].slice(1, -'.inprogress'.length));
  writeFileSync(taken, 'mine');
  t.like(await job.stop(), { code: 'OUTPUT_EXISTS' });
  t.deepEqual(textsIn(out), ['mine']);
  rmSync(taken);
  await start().end();
  t.deepEqual(textsIn(out), ['a\n']);
});

test('the parallelism may change between runs', async (t) => {
  const { out, start } = setUp(t);
  for (const [round, parallelism] of [3, 1, 4].entries()) {
    const sink = new FileSink(out, new TextOutputFormat(), { rollOnCheckpoint: false });
    const job = start((records) =>
      records
        .keyBy((n) => n)
        .reduce((n) => n)
        .addSink(sink)
        .setParallelism(parallelism),
    );
    for (const n of range(10, round * 10)) await job.push(n);
    await job.checkpoint();
    await (round < 2 ? job.crash() : job.end());
  }
  const numbers = textsIn(out).flatMap(linesOf).map(Number);
  t.deepEqual(
    numbers.toSorted((a, b) => a - b),
    range(30),
  );
  t.deepEqual(
    numbers.map((n) => Math.floor(n / 10)),
    range(30).map((n) => Math.floor(n / 10)),
  );
  t.true(partsIn(out).length > 3);
  t.deepEqual(hiddenIn(out), []);
});

test('sinks and jobs share a directory, and leave the hidden files of others alone', async (t) => {
  const { out, start } = setUp(t);
  const sink = new FileSink(out, new TextOutputFormat(), { rollOnCheckpoint: false });
  const other = setUp(t).start((records) => records.addSink(sink));
  await other.push('other');
  const twice = (records) => ['x', 'y'].map((mark) => records.map((line) => mark + line).addSink(sink));
  const first = start(twice);
  await first.push('1');
  await first.checkpoint();
  await first.push('2');
  await first.crash();
  await start(twice).end();
  t.is(hiddenIn(out).length, 1);
  await other.end();
  t.deepEqual(textsIn(out).sort(), ['other\n', 'x1\n', 'x2\n', 'y1\n', 'y2\n']);
});

test('a job that writes to another directory does not resume in silence', async (t) => {
  const { out, start } = setUp(t);
  await start().end();
  const moved = start((records) => records.addSink(new FileSink(`${out}2`, new TextOutputFormat())));
  await t.throwsAsync(moved.done, { code: 'CHECKPOINT_MISMATCH', message: /FileSink/ });
});

test('CSV parts take new columns when a resumed job has new fields', async (t) => {
  const { out, start } = setUp(t, { format: new CsvOutputFormat() });
  for (const record of [{ a: 1, b: 2 }, { b: 3 }, { a: 4, c: 5 }]) {
    const job = start();
    await job.push(record);
    await job.stop();
  }
  t.deepEqual(textsIn(out), ['a,b\n1,2\n', 'a,b\n,3\n', 'a,c\n4,5\n']);
});

test('a column that no record has had does not fail the last checkpoint', async (t) => {
  const warnings = [];
  const format = new CsvOutputFormat({ columns: ['a', 'b'], onWarning: (warning) => warnings.push(warning) });
  const { out, start } = setUp(t, { format });
  const job = start();
  await job.push({ a: 1 });
  await job.end();
  t.deepEqual(textsIn(out), ['a,b\n1,\n']);
  t.like(warnings, [{ code: 'FIELD_MISSING' }]);
});

for (const [bucket, folders] of [
  ['hour', ['2026-03-01--23', '2026-03-02--00']],
  ['day', ['2026-03-01', '2026-03-02']],
  [(line, now) => `${line}/${new Date(now).getUTCDate()}`, ['a/1', 'b/2']],
]) {
  test(`buckets are named ${folders[0]}`, async (t) => {
    const clock = new ManualClock(new Date('2026-03-01T23:59:59.999Z'));
    const { out, start } = setUp(t, { bucket, clock });
    const job = start();
    await job.push('a');
    await clock.advance(1);
    await job.push('b');
    await job.end();
    t.deepEqual(filesIn(out).map(dirname), folders);
  });
}

test('a bucket can neither leave the directory nor hide its parts', async (t) => {
  const names = [
    '..',
    '../x',
    'a/../../x',
    '.a',
    'a/_b',
    'a//b',
    'a/',
    '..\\x',
    'a\0',
    'é'.repeat(128),
    null,
    NaN,
  ];
  const directory = folder(t);
  for (const name of [...names, join(directory, 'absolute')]) {
    const env = streamEnv();
    env
      .fromElements('a')
      .addSink(new FileSink(join(directory, 'a/out'), new TextOutputFormat(), { bucket: () => name }));
    await t.throwsAsync(env.execute(), { code: 'INVALID_RECORD' }, String(name));
  }
  t.deepEqual(filesIn(directory), []);
});

linuxTest('interleaved buckets get one part each, with few files open', async (t) => {
  const { out, start } = setUp(t, { bucket: (n) => n % 100 });
  const target = (descriptor) => {
    try {
      return readlinkSync(`/proc/self/fd/${descriptor}`);
    } catch {
      return '';
    }
  };
  let most = 0;
  const watch = setInterval(() => {
    most = Math.max(most, readdirSync('/proc/self/fd').filter((fd) => target(fd).startsWith(out)).length);
  }, 5);
  t.teardown(() => clearInterval(watch));
  const job = start();
  for (const round of range(3)) await job.push(...range(100, round * 100));
  await job.end();
  t.deepEqual(
    textsIn(out).map((text) => linesOf(text).length),
    Array(100).fill(3),
  );
  t.true(most <= 8, `${most} open files`);
});

test('a format of your own may reuse its bytes, or give none', async (t) => {
  class Odd extends FileOutputFormat {
    #bytes = Buffer.alloc(1024);
    encode(numbers) {
      return this.#bytes.subarray(0, this.#bytes.write(numbers.filter((n) => n % 2).join('')));
    }
  }
  const { out, start } = setUp(t, { format: new Odd() });
  const job = start();
  await job.push(2);
  await job.checkpoint();
  for (const n of [1, 3, 4, 5]) await job.push(n);
  await job.end();
  t.deepEqual([textsIn(out), hiddenIn(out)], [['135'], []]);
});

test('batch jobs write parts too, each run after those before', async (t) => {
  const out = join(folder(t), 'a/b');
  const sink = new FileSink(pathToFileURL(out), new JsonLinesOutputFormat(), { suffix: '.jsonl.gz' });
  const env = ExecutionEnvironment.getExecutionEnvironment();
  for (const first of [0, 200_000]) {
    env.fromSequence(first, first + 199_999).output(sink);
    await env.execute();
  }
  t.is(filesIn(out).length, 2);
  t.is((await env.readTextFile(out).collect()).join(), range(400_000).join());
});

test('a batch job that fails publishes no part', async (t) => {
  const out = folder(t);
  const env = ExecutionEnvironment.getExecutionEnvironment();
  const failLate = (n) => (n < 3000 ? n : JSON.parse('not JSON'));
  env
    .fromSequence(0, 3000)
    .map(failLate)
    .output(new FileSink(out, new TextOutputFormat(), { maxPartSize: 4000 }));
  await t.throwsAsync(env.execute(), { code: 'USER_CODE' });
  t.deepEqual(filesIn(out), []);
});

test('misuse is named', async (t) => {
  const format = new TextOutputFormat();
  for (const [args, message] of [
    [['', format], /path must be/],
    [['out', 'csv'], /second argument of FileSink/],
    [['out', format, { maxSize: 1 }], /"maxPartSize"/],
    [['out', format, { rolloverIntervall: 1 }], /"rolloverInterval"/],
    [['out', format, { inactivityInterval: 0 }], /at least 1/],
    [['out', format, { bucket: 'week' }], /"hour", "day" or a function/],
    [['out', format, { suffix: '/../x' }], /"suffix"/],
    [['out', format, { suffix: '.xz' }], /\.gz/],
    [['out', format, { suffix: '.deflate' }], /\.gz/],
  ])
    t.throws(() => new FileSink(...args), { code: 'INVALID_OPTION', message });
  const env = streamEnv();
  env.fromElements('a').addSink(new FileSink(join(folder(t, { file: '' }), 'file'), format));
  await t.throwsAsync(env.execute(), { code: 'OUTPUT_FAILED' });
});
