import { appendFileSync, linkSync, mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { gzipSync } from 'node:zlib';
import test from 'ava';
import iconv from 'iconv-lite';
import {
  CsvInputFormat,
  DelimitedInputFormat,
  FileInputFormat,
  JsonLinesInputFormat,
  PrimitiveInputFormat,
  TextInputFormat,
  WatermarkStrategy,
} from 'headwater';
import { ManualClock } from 'headwater/testing';
import { streamEnv, streamScript } from '../stream/_support.js';
import { folder, isOpen, linuxTest } from '../support/files.js';
import { run } from '../support/processes.js';
import { lines, scene, text } from './_support.js';

const HOUR = 3_600_000;
const TYPES = { id: 'int', name: 'string' };
const csv = (more) => (options) => new CsvInputFormat({ ...options, header: true, types: TYPES, ...more });
const log = (more) => (options) => new TextInputFormat({ ...options, ...more });

test('mistakes are refused when the job is declared', (t) => {
  class Whole extends FileInputFormat {
    async *read() {}
  }
  class Overriding extends TextInputFormat {
    async *read() {}
  }
  const tail = (format, options) => () => streamEnv().tail(format, 'app.log', options);
  t.throws(tail(new Whole()), { code: 'INVALID_OPTION', message: /format Whole.*PROCESS_CONTINUOUSLY/ });
  t.throws(tail(new Overriding()), { message: /format Overriding/ });
  t.throws(tail('app.log'), { message: /must be a FileInputFormat/ });
  t.throws(tail(new TextInputFormat(), { startfrom: 'end' }), { message: /"startFrom"/ });
  t.throws(tail(new TextInputFormat(), { startFrom: 'now' }), { message: /"beginning", "end"/ });
  t.throws(tail(new TextInputFormat(), { interval: 0 }), { message: /at least 1/ });
});

for (const pattern of ['a/b/app.log', 'a/b', 'a/*/*.log', '**/app.log', '{a/b,c}/app.log']) {
  test(`events alone find ${pattern}, which does not exist yet`, async (t) => {
    const { tail, at } = scene(t, {}, pattern, { interval: HOUR });
    await tail.start();
    mkdirSync(at('a/b'), { recursive: true });
    writeFileSync(at('a/b/app.log'), 'one\n');
    await tail.sees(1);
    appendFileSync(at('a/b/app.log'), 'two\n');
    t.deepEqual(await tail.sees(2), ['one', 'two']);
  });
}

test('polls find what sends no event', async (t) => {
  const { tail, at } = scene(t, { 'logs/app.log': 'one\n' }, 'logs');
  // A write through a link in another folder is told only to that folder's watchers.
  linkSync(at('logs/app.log'), at('other'));
  await (await tail.start()).sees(1);
  appendFileSync(at('other'), 'two\n');
  t.deepEqual(await tail.sees(2), ['one', 'two']);
});

test('paths are read literally, each file once, without hidden and filtered ones', async (t) => {
  const files = { a: 'a\n', 'in/b': 'b\n', '.c': 'c\n', _d: 'd\n', 'e.tmp': 'e\n', 'f-1': 'f\n' };
  const { tail, at } = scene(
    t,
    Object.fromEntries(Object.entries(files).map(([name, content]) => [`logs (old)/${name}`, content])),
    'logs (old)',
    {
      format: log({ recursive: true }),
      pathFilter: (path) => /\.tmp$|f-\d$/.test(path),
    },
  );
  symlinkSync(at('logs (old)'), at('logs (old)/in/up'));
  symlinkSync(at('logs (old)/a'), at('logs (old)/again'));
  await (await tail.start()).sees(2);
  writeFileSync(at('logs (old)/f-2'), 'f\n');
  writeFileSync(at('logs (old)/z'), 'z\n');
  t.deepEqual((await tail.sees(3)).toSorted(), ['a', 'b', 'z']);
});

test('files that start alike, and a tiny one among empty ones, are all read at once', async (t) => {
  const empty = Object.fromEntries(lines('empty', 400).map((name) => [name, '']));
  const same = 'id,name\n1,a\n';
  const files = { ...empty, 'a.csv': same, 'b.csv': same, 'part-1': same, 'part-2': `${same}2,b\n` };
  const { tail } = scene(t, files, '.', { format: csv(), clock: new ManualClock() });
  t.deepEqual((await (await tail.start()).sees(5)).map(({ id }) => id).sort(), [1, 1, 1, 1, 2]);
  t.deepEqual(tail.warnings, []);
});

test('no file starves another', async (t) => {
  const { tail } = scene(t, { a: text(lines('a', 200_000)), b: 'b\n' }, '.');
  t.true((await (await tail.start()).sees(200_001)).indexOf('b') < 50_000);
});

linuxTest('more files than the process may hold open are all followed', async (t) => {
  const directory = folder(t, Object.fromEntries(lines('file', 300).map((name) => [name, 'one\n'])));
  const script = `
    const { appendFileSync, readdirSync } = await import('node:fs');
    let count = 0;
    for await (const line of env.tail(new headwater.TextInputFormat(), process.env.LOGS)) {
      if (++count === 300) for (const name of readdirSync(process.env.LOGS)) appendFileSync(process.env.LOGS + '/' + name, 'two\\n');
      if (count === 600) break;
    }
    console.log(count);`;
  const args = ['-c', 'ulimit -n 64 && exec "$@"', 'sh', process.execPath, ...streamScript(script)];
  t.deepEqual(await run('sh', args, { env: { LOGS: directory } }), { code: 0, stdout: '600\n', stderr: '' });
});

linuxTest('a stop closes the files', async (t) => {
  const { tail, at } = scene(t, { 'app.log': 'one\n' }, 'app.log');
  await (await tail.start()).sees(1);
  t.true(isOpen(at('app.log')));
  await tail.stop();
  t.false(isOpen(at('app.log')));
});

test('every delimited format can be followed', async (t) => {
  class Reversed extends DelimitedInputFormat {
    readRecord(bytes) {
      return bytes.reverse().toString();
    }
  }
  for (const [format, first, second, expected] of [
    [new JsonLinesInputFormat(), '{"a":1}\n{"a"', ':2}\n', [{ a: 1 }, { a: 2 }]],
    [new PrimitiveInputFormat('int', ';'), '1;2', '3;', [1, 23]],
    [new Reversed({ lineDelimiter: '||' }), 'ab||cd|', '|', ['ba', 'dc']],
    [
      new CsvInputFormat({ types: ['int', 'string'] }),
      '1,a\n2,',
      'b\n',
      [
        [1, 'a'],
        [2, 'b'],
      ],
    ],
  ]) {
    const { tail, at } = scene(t, { file: first }, 'file', {
      format: () => format,
      clock: new ManualClock(),
    });
    await (await tail.start()).sees(1);
    appendFileSync(at('file'), second);
    t.deepEqual(await tail.sees(2), expected);
  }
});

test.serial(
  'CSV is on the fast path, waits for a quoted field, and keeps its dialect over a restart',
  async (t) => {
    let fastRows = 0;
    const listener = (counts) => (fastRows += counts.fastRows);
    subscribe('headwater:csv', listener);
    t.teardown(() => unsubscribe('headwater:csv', listener));
    const { tail, at } = scene(t, { 'a.csv': 'Report\n\nname;id\nAda;1\n"two\n' }, 'a.csv', {
      format: csv(),
    });
    await (await tail.start()).sees(1);
    await tail.stop();
    appendFileSync(at('a.csv'), 'lines, and; more";2\n');
    t.deepEqual(await (await tail.start()).sees(2), [
      { id: 1, name: 'Ada' },
      { id: 2, name: 'two\nlines, and; more' },
    ]);
    await tail.stop();
    t.is(fastRows, 2);
    t.deepEqual(tail.codes, ['LINES_SKIPPED']);
  },
);

test('a table too small to be sure of is read when it has been quiet', async (t) => {
  const { tail } = scene(t, { 'a.csv': 'name\nAda\n' }, 'a.csv', { format: csv({ types: undefined }) });
  t.deepEqual(await (await tail.start()).sees(1), [{ name: 'Ada' }]);
});

test('a missing column is an error, and no endless wait', async (t) => {
  const { tail } = scene(t, { 'a.csv': 'id,title\n1,a\n' }, 'a.csv', { format: csv() });
  await t.throwsAsync(async () => (await tail.start()).done, { code: 'MISSING_COLUMN' });
});

test('a file whose lines may end in CR says what it waits for', async (t) => {
  const { tail } = scene(t, { 'app.log': 'one\rtwo\r' }, 'app.log');
  await (await tail.start()).until(() => tail.warnings.length > 0);
  t.regex(tail.warnings[0].message, /set lineDelimiter/);
  await tail.stop();
  tail.format = log({ lineDelimiter: '\r' });
  t.deepEqual(await (await tail.start()).sees(2), ['one', 'two']);
});

test('a bad record fails the job at its true line, again after a restart, until an option mends it', async (t) => {
  const format = (more) => csv({ types: { id: 'int', price: 'double' }, ...more });
  const { tail, at } = scene(t, { 'a.csv': 'id;price\n1;2\n' }, 'a.csv', { format: format() });
  await (await tail.start()).sees(1);
  await tail.stop();
  appendFileSync(at('a.csv'), '2;3\n3;4,5\n');
  for (let tries = 0; tries < 2; tries++)
    t.like(await t.throwsAsync(async () => (await tail.start()).done), {
      code: 'BAD_VALUE',
      line: 4,
      path: at('a.csv'),
    });
  tail.format = format({ decimal: ',' });
  t.deepEqual(
    (await (await tail.start()).sees(3)).map(({ price }) => price),
    [2, 3, 4.5],
  );
});

test('a record on which the job failed comes again', async (t) => {
  let hasFailed = false;
  const shape = (stream) =>
    stream.map((line) => {
      if (line !== 'two' || hasFailed) return line;
      hasFailed = true;
      throw new Error('not now');
    });
  const { tail, at } = scene(t, { 'app.log': 'one\n' }, 'app.log', { shape, checkpointMs: 1 });
  await (await tail.start()).until(() => tail.committed.length === 1);
  appendFileSync(at('app.log'), 'two\n');
  await t.throwsAsync(tail.done, { message: /not now/ });
  t.deepEqual(await (await tail.start()).sees(2), ['one', 'two']);
});

test('an over-long line is reported once, and with lenient the file goes on', async (t) => {
  const rejects = [];
  const format = log({ maxRecordBytes: 10, lenient: true, onReject: ({ line }) => rejects.push(line) });
  const { tail, at } = scene(t, { 'app.log': `one\n${'x'.repeat(100_000)}` }, 'app.log', { format });
  await (await tail.start()).until(() => rejects.length > 0);
  await tail.stop();
  appendFileSync(at('app.log'), `xx\ntwo\n${'y'.repeat(11)}\nthree\n`);
  t.deepEqual(await (await tail.start()).sees(3), ['one', 'two', 'three']);
  t.deepEqual(rejects, [2, 4]);
});

for (const [charset, word, options, mark = ''] of [
  ['utf-8', 'Grüße 😀'],
  ['utf-16le', 'Grüße 😀 \u0a0a\u0100', {}, '\uFEFF'],
  ['utf-16be', '\uFEFFGrüße \u0100\u0a0a', {}, '\uFEFF'],
  ['utf-32le', 'Grüße 😀', {}, '\uFEFF'],
  ['utf-16le', 'Grüße'],
  ['windows-1252', 'Grüße aus Köln'],
  ['shift_jis', '日本語の表', { charset: 'shift_jis' }],
]) {
  test(`${charset}${mark && ' with a mark'} resumes at the right byte`, async (t) => {
    const all = ['plain', ...lines(word, 30_000)];
    const bytes = iconv.encode(mark + text(all), charset);
    const stops = new Set([all[5000], all[15_000]]);
    const shape = (stream) =>
      stream.map((line) => {
        if (stops.delete(line)) void tail.end();
        return line;
      });
    const cut = bytes.length - iconv.encode(all.at(-1), charset).length + 1;
    const { tail, at } = scene(t, { 'app.log': bytes.subarray(0, cut) }, 'app.log', {
      format: log(options),
      shape,
    });
    while (stops.size > 0) await (await tail.start()).done;
    await (await tail.start()).sees(all.length - 1);
    await tail.stop();
    appendFileSync(at('app.log'), bytes.subarray(cut));
    t.is(text(await (await tail.start()).sees(all.length)), text(all));
  });
}

test('another charset is refused while the place in a file is counted in the old one', async (t) => {
  const { tail, at } = scene(t, { 'app.log': Buffer.from('1 \x80\x80\n2 \x80\n', 'latin1') }, 'app.log', {
    recordTimeout: 3_600_000,
  });
  const startIn = (charset) => Object.assign(tail, { format: log({ charset, recordStart: /^\d/ }) }).start();
  await (await startIn('windows-1252')).sees(1);
  await tail.stop();
  await t.throwsAsync(
    startIn('latin1').then(() => tail.done),
    { code: 'CHECKPOINT_MISMATCH', message: /read as windows-1252/ },
  );
  appendFileSync(at('app.log'), '3\n');
  t.deepEqual(await (await startIn('windows-1252')).sees(2), ['1 €€', '2 €']);
});

test('a character that is half written does not decide the charset', async (t) => {
  const bytes = Buffer.from('one\n€ two\n');
  const { tail, at } = scene(t, { 'app.log': bytes.subarray(0, 6) }, 'app.log');
  await (await tail.start()).sees(1);
  appendFileSync(at('app.log'), bytes.subarray(6));
  t.deepEqual(await tail.sees(2), ['one', '€ two']);
  t.deepEqual(tail.warnings, []);
});

test("startFrom 'end' leaves out what was complete at the very first start, and nothing later", async (t) => {
  const files = { 'a.log': 'old\nhal', 'a.log.1': 'older', 'a.log.2.gz': gzipSync('oldest\n') };
  const { tail, at } = scene(t, files, '.', { startFrom: 'end' });
  await (await tail.start()).crash();
  appendFileSync(at('a.log'), 'f\nnew\n');
  writeFileSync(at('b.log'), 'from its start\n');
  t.deepEqual((await (await tail.start()).sees(3)).toSorted(), ['from its start', 'half', 'new']);
});

test("startFrom 'end' learns a header, starts at a record and counts the lines", async (t) => {
  const old = text(lines('x', 50_000).map((name) => `"${name}\n";bad`));
  const { tail, at } = scene(t, { 'a.csv': `name;id\n${old}"half\n` }, 'a.csv', {
    startFrom: 'end',
    format: csv(),
  });
  await tail.start();
  appendFileSync(at('a.csv'), 'way";1\nb;oops\n');
  t.like(await t.throwsAsync(tail.done), { line: 100_004 });
  t.deepEqual(tail.seen, [{ id: 1, name: 'half\nway' }]);
});

test('a joined record is held until the next one or the timeout, also over a restart', async (t) => {
  const clock = new ManualClock();
  const options = {
    format: log({ recordStart: /^\S/ }),
    clock,
    recordTimeout: HOUR,
    interval: HOUR,
    checkpointMs: 9 * HOUR,
  };
  const { tail, at } = scene(t, { 'app.log': 'one\ntwo\n  a\n' }, 'app.log', options);
  await (await tail.start()).sees(1);
  await tail.stop();
  appendFileSync(at('app.log'), '  b\nthree\n  c\n');
  t.deepEqual(await (await tail.start()).sees(2), ['one', 'two\n  a\n  b']);
  await clock.advance(HOUR);
  t.is((await tail.sees(3))[2], 'three\n  c');
});

test("startFrom 'end' leaves out the rest of a joined record", async (t) => {
  const { tail, at } = scene(t, { 'app.log': 'one\n  a\n' }, 'app.log', {
    format: log({ recordStart: /^\S/ }),
    startFrom: 'end',
  });
  await tail.start();
  appendFileSync(at('app.log'), '  b\ntwo\n  c\n');
  t.deepEqual(await tail.sees(1), ['two\n  c']);
});

test('the backlog of one file is not late for another, and a quiet file holds no window open', async (t) => {
  const times = Array.from({ length: 300_000 }, (_, time) => time);
  const shape = (stream) =>
    stream
      .map((line) => {
        // The watermark's tick falls in the middle of the backlog.
        if (line.endsWith('0000')) void clock.advance(200);
        return [Number(line), 1];
      })
      .assignTimestampsAndWatermarks(
        WatermarkStrategy.forBoundedOutOfOrderness(0).withTimestampAssigner(([time]) => time),
      )
      .timeWindowAll(100_000)
      .sum(1)
      .map(([, count]) => count);
  const clock = new ManualClock();
  const { tail } = scene(t, { ahead: '900001\n', backlog: text(times), quiet: '5\n' }, '.', {
    shape,
    clock,
    interval: HOUR,
    checkpointMs: 1000 * HOUR,
  });
  await (await tail.start()).until(() => tail.seen.length >= 3 || clock.advance(200));
  t.deepEqual(tail.seen, [100_001, 100_000, 100_000]);
});
