import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { gunzipSync, inflateSync } from 'node:zlib';
import test from 'ava';
import { FileOutputFormat, JsonLinesOutputFormat, TextOutputFormat } from 'headwater';
import { folder } from '../support/files.js';
import { newEnv } from '../support/reading.js';
import { contents, OVERWRITE, runJob } from './support.js';

const writeParts = (path, parallelism, options) =>
  runJob(['new'], (data) => data.writeAsText(path, options).setParallelism(parallelism));

function formatOf(encode) {
  return new (class extends FileOutputFormat {
    encode = encode;
  })();
}

test('each format writes one file, whatever the parallelism of the environment', async (t) => {
  const directory = folder(t);
  const env = newEnv(4);
  const data = env.fromElements('a', { n: 1n }, null);
  data.writeAsText(join(directory, 'new/deep/text'));
  data.write(new JsonLinesOutputFormat(), pathToFileURL(join(directory, 'json')));
  data.write(new TextOutputFormat({ lineDelimiter: '|' }), pathToFileURL(join(directory, 'a b')).href);
  data
    .filter(() => false)
    .writeAsText(join(directory, 'empty'))
    .setParallelism(1);
  t.deepEqual(contents(directory), {});
  await env.execute();
  t.deepEqual(contents(directory), {
    new: null,
    'new/deep': null,
    'new/deep/text': 'a\n{"n":1}\nnull\n',
    json: '"a"\n{"n":1}\nnull\n',
    'a b': 'a|{"n":1}|null|',
    empty: '',
  });
});

test("a user's format may reuse its bytes", async (t) => {
  const path = join(folder(t), 'out');
  const scratch = new Uint8Array(100_000);
  const format = formatOf((records) => (scratch.set(records), scratch.subarray(0, records.length)));
  const bytes = Array.from({ length: 700_000 }, (_, index) => index % 251);
  await runJob(bytes, (data) => data.write(format, path));
  t.true(readFileSync(path).equals(Buffer.from(bytes)));
});

test('faults of formats and text leave nothing behind', async (t) => {
  const directory = folder(t);
  const write = (format) => runJob(['a\ud83d'], (data) => data.write(format, join(directory, 'out')));
  await t.throwsAsync(write(new TextOutputFormat()), { code: 'INVALID_RECORD', message: /surrogate/ });
  await t.throwsAsync(write(formatOf(async () => '')), { code: 'INVALID_JOB', message: /not a promise/ });
  await t.throwsAsync(write(formatOf(() => JSON.parse('{'))), { code: 'USER_CODE' });
  await t.throwsAsync(write(TextOutputFormat), { code: 'INVALID_OPTION' });
  t.deepEqual(contents(directory), {});
});

test('names choose the compression', async (t) => {
  const directory = folder(t);
  const lines = Array.from({ length: 200_000 }, (_, n) => `line ${n}`);
  await runJob(lines, (data) => {
    data.writeAsText(join(directory, 'a.GZ'));
    data.writeAsText(join(directory, 'a.deflate'));
    data
      .filter(() => false)
      .writeAsText(join(directory, 'empty.gz'))
      .setParallelism(2);
  });
  const read = (name) => readFileSync(join(directory, name));
  t.true(String(gunzipSync(read('a.GZ'))) === `${lines.join('\n')}\n`);
  t.true(String(inflateSync(read('a.deflate'))) === `${lines.join('\n')}\n`);
  t.true(read('empty.gz/2').length > 0);
  t.is(gunzipSync(read('empty.gz/2')).length, 0);
});

test('paths that cannot be written are refused', async (t) => {
  const directory = folder(t, { file: '' });
  for (const name of ['a.bz2', 'a.XZ', 'a.zst', 'a.zip', 'folder/']) {
    await t.throwsAsync(writeParts(join(directory, name), 1), { code: 'INVALID_OPTION' });
  }
  for (const path of ['', ['a'], 'other://place/a'])
    await t.throwsAsync(writeParts(path, 1), { code: 'INVALID_OPTION' });
  await t.throwsAsync(writeParts(join(directory, 'file/out'), 1), { code: 'OUTPUT_FAILED' });
  t.deepEqual(contents(directory), { file: '' });
});

test('an existing file fails the job before a record is read', async (t) => {
  const directory = folder(t, { out: 'old' });
  const job = runJob([1], (data) => data.map(() => t.fail()).writeAsText(join(directory, 'out')));
  await t.throwsAsync(job, { code: 'OUTPUT_EXISTS', message: /WriteMode\.OVERWRITE/ });
  t.deepEqual(contents(directory), { out: 'old' });
});

test('a file that appears meanwhile stays, and no sink commits', async (t) => {
  const directory = folder(t);
  const job = runJob([1], (data) => {
    data.writeAsText(join(directory, 'first'));
    data.map(() => writeFileSync(join(directory, 'out'), 'theirs')).writeAsText(join(directory, 'out'));
  });
  await t.throwsAsync(job, { code: 'OUTPUT_EXISTS' });
  t.deepEqual(contents(directory), { out: 'theirs' });
});

test('of jobs that race for a path, one wins', async (t) => {
  const directory = folder(t);
  const results = await Promise.allSettled([1, 2, 3, 4].map(() => writeParts(join(directory, 'out'), 1)));
  t.deepEqual(results.map(({ reason }) => reason?.code).filter(Boolean), Array(3).fill('OUTPUT_EXISTS'));
  t.deepEqual(contents(directory), { out: 'new\n' });
});

for (const ending of ['failure', 'abort']) {
  test(`after a late ${ending} all is as it was`, async (t) => {
    const directory = folder(t, { 'out.gz': 'old', 'parts/1': 'a', 'parts/2': 'b', 'parts/3': 'c' });
    const before = contents(directory);
    const controller = new AbortController();
    function* records() {
      for (let n = 0; n < 200_000; n++) yield `record ${n}`;
      t.deepEqual(
        readdirSync(directory).filter((name) => !name.startsWith('.')),
        ['out.gz', 'parts'],
      );
      if (ending === 'failure') throw new Error('stop');
      controller.abort(new Error('stop'));
    }
    const declare = (data) => {
      data.writeAsText(join(directory, 'out.gz'), OVERWRITE);
      data.writeAsText(join(directory, 'parts'), OVERWRITE).setParallelism(2);
      data.writeAsText(join(directory, 'new/deep/out'));
    };
    await t.throwsAsync(runJob(records(), declare, { signal: controller.signal }), { message: /stop/ });
    t.deepEqual(contents(directory), before);
  });
}

test('a job may overwrite its own input', async (t) => {
  const directory = folder(t, { 'data/1': 'a\n', 'data/2': 'b\n', 'data/3': 'c\n' });
  const path = join(directory, 'data');
  const env = newEnv();
  env
    .readTextFile(path)
    .map((line) => line.toUpperCase())
    .writeAsText(path, OVERWRITE)
    .setParallelism(2);
  await env.execute();
  t.deepEqual((await env.readTextFile(path).collect()).sort(), ['A', 'B', 'C']);
});

test('a rerun removes stale parts and nothing else', async (t) => {
  const theirs = { 2024: 'x', '03': 'x', 'notes.txt': 'x' };
  const directory = folder(t, theirs);
  await writeParts(directory, 4);
  t.deepEqual(contents(directory), { ...theirs, 1: 'new\n', 2: '', 3: '', 4: '' });
  await t.throwsAsync(writeParts(directory, 2), { code: 'OUTPUT_EXISTS' });
  await writeParts(directory, 2, OVERWRITE);
  await t.throwsAsync(writeParts(directory, 1, OVERWRITE), { code: 'OUTPUT_EXISTS', message: /directory/ });
  t.deepEqual(contents(directory), { ...theirs, 1: 'new\n', 2: '' });
});

test('a file and a directory of parts replace each other', async (t) => {
  const directory = folder(t, { out: 'old' });
  const path = join(directory, 'out');
  await writeParts(path, 2, OVERWRITE);
  t.deepEqual(contents(directory), { out: null, 'out/1': 'new\n', 'out/2': '' });
  await t.throwsAsync(writeParts(path, 1), { code: 'OUTPUT_EXISTS' });
  await writeParts(path, 1, OVERWRITE);
  t.deepEqual(contents(directory), { out: 'new\n' });
});

test('a folder with the name of a part is not replaced', async (t) => {
  const directory = folder(t, { 1: 'old' });
  mkdirSync(join(directory, '2'));
  await t.throwsAsync(writeParts(directory, 2, OVERWRITE), { code: 'OUTPUT_EXISTS' });
  t.deepEqual(contents(directory), { 1: 'old', 2: null });
});

test('a part without records still gets the header', async (t) => {
  const directory = folder(t);
  await runJob([{ a: 1 }], (data) => data.writeAsCsv(directory).setParallelism(2));
  t.deepEqual(contents(directory), { 1: 'a\n1\n', 2: 'a\n' });
});

test('two sinks cannot share a path', async (t) => {
  const directory = folder(t);
  for (const [second, parallelism] of [
    ['./out', 1],
    ['out', 2],
    ['out/inner', 1],
  ]) {
    const job = runJob([1], (data) => {
      data.writeAsText(join(directory, 'out'), OVERWRITE);
      data.writeAsText(`${directory}/${second}`, OVERWRITE).setParallelism(parallelism);
    });
    await t.throwsAsync(job, { code: 'INVALID_JOB', message: /Two sinks/ });
  }
  t.deepEqual(contents(directory), {});
});
