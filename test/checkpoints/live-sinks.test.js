import {
  appendFileSync,
  copyFileSync,
  cpSync,
  readFileSync,
  rmSync,
  truncateSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { FileOutputFormat, RestartStrategies, SimpleStringSchema, WriteMode } from 'headwater';
import { HOST, serve, streamScript } from '../stream/_support.js';
import { folder, linuxTest } from '../support/files.js';
import { run } from '../support/processes.js';
import { catchWarnings, startJob, textOf } from './_sink-support.js';

function setUp(t, name, write) {
  const directory = folder(t);
  const [path, state] = [join(directory, name), join(directory, 'state')];
  const log = [];
  function start(declare = write) {
    const job = startJob({ log, state }, (records) => declare(records, path));
    /** Leaves the file and the checkpoint as they are at this moment, as a kill does. */
    job.kill = async () => {
      copyFileSync(path, `${path}.copy`);
      cpSync(join(state, 'checkpoint'), `${state}.copy`);
      await job.stop();
      copyFileSync(`${path}.copy`, path);
      cpSync(`${state}.copy`, join(state, 'checkpoint'));
    };
    t.teardown(job.stop);
    return job;
  }
  async function runWith(...records) {
    const job = start();
    await job.push(...records);
    t.like(await job.stop(), { stopped: true });
  }
  return { path, start, runWith };
}

const asText = (records, path) => records.writeAsText(path);
const asCsv = (records, path) => records.writeAsCsv(path);

for (const name of ['out.csv', 'out.csv.gz']) {
  for (const writeMode of Object.values(WriteMode)) {
    test(`a resumed job appends to ${name} in ${writeMode} mode, with one header and the same columns`, async (t) => {
      const { path, runWith } = setUp(t, name, (rows, path) =>
        rows.writeAsCsv(path, { writeMode, bom: true }),
      );
      await runWith();
      await runWith({ a: 1, b: 2 });
      await runWith();
      await runWith({ b: 4 }, { b: 6, a: 5 });
      t.is(textOf(path), '\ufeffa,b\n1,2\n,4\n5,6\n');
    });
  }

  test(`after a kill, ${name} keeps its whole records and loses the torn one`, async (t) => {
    const { path, start } = setUp(t, name, asCsv);
    const job = start();
    await job.push({ a: 1, b: 'x' });
    await job.checkpoint();
    t.is(textOf(path), 'a,b\n1,x\n');
    await job.push({ a: 2, b: 'y\n"y"' });
    await job.push({ a: 3, b: 'z\nzzzzz' });
    await job.kill();
    truncateSync(path, readFileSync(path).length - 5);
    await start().end();
    t.is(textOf(path), 'a,b\n1,x\n2,"y\n""y"""\n2,"y\n""y"""\n3,"z\nzzzzz"\n');
  });
}

test('a long tail is searched for its last delimiter', async (t) => {
  const { path, start } = setUp(t, 'out', (lines, path) => lines.writeAsText(path, { lineDelimiter: '<>' }));
  const job = start();
  const long = 'x'.repeat(256 * 1024 - 1);
  await job.push(long);
  await job.kill();
  appendFileSync(path, 'torn<');
  await start().end();
  t.true(textOf(path) === `${long}<>${long}<>`);
});

test('a format of your own is cut back to the checkpoint', async (t) => {
  class Braces extends FileOutputFormat {
    encode = (records) => records.map((record) => `{\n${record}\n}`).join('');
  }
  const { path, start } = setUp(t, 'out', (records, path) =>
    records.writeUsingOutputFormat(new Braces(), path),
  );
  const job = start();
  await job.push(1);
  await job.checkpoint();
  await job.push(2);
  await job.kill();
  appendFileSync(path, '{\n');
  await start().end();
  t.is(textOf(path), '{\n1\n}{\n2\n}');
});

test('a first start still refuses a file with content, and takes an empty one', async (t) => {
  const { path, start, runWith } = setUp(t, 'out', asText);
  writeFileSync(path, 'old\n');
  await t.throwsAsync(start().done, { code: 'OUTPUT_EXISTS' });
  writeFileSync(path, '');
  await runWith('a');
  t.is(textOf(path), 'a\n');
});

test.serial('a file that has gone or been replaced is named, and nothing is cut from it', async (t) => {
  const warnings = catchWarnings(t);
  const { path, runWith } = setUp(t, 'out.csv', asCsv);
  await runWith({ a: 1 });
  rmSync(path);
  await runWith({ a: 2 });
  t.is(textOf(path), 'a\n2\n');
  writeFileSync(path, 'a\nedited by hand');
  await runWith({ a: 3 });
  t.is(textOf(path), 'a\nedited by hand\n3\n');
  t.deepEqual(
    warnings.map(({ code }) => code),
    ['FILE_GONE', 'FILE_CHANGED'],
  );
});

test('other columns are not appended under the old header', async (t) => {
  const { path, start, runWith } = setUp(t, 'out.csv', asCsv);
  await runWith({ a: 1, b: 2 });
  const job = start((rows, path) => rows.writeAsCsv(path, { columns: ['b', 'a'] }));
  await t.throwsAsync(job.push({ a: 3, b: 4 }), { message: /has the columns "a", "b".*now writes "b", "a"/ });
  t.is(textOf(path), 'a,b\n1,2\n');
});

test('numbered files are appended to, and their number cannot change', async (t) => {
  const inParts = (parts) => (rows, path) => rows.writeAsCsv(path).setParallelism(parts);
  const { path, start, runWith } = setUp(t, 'out', inParts(2));
  for (const a of [1, 2, 3]) await runWith({ a }, { a });
  const texts = ['1', '2'].map((name) => textOf(join(path, name)));
  for (const text of texts) t.regex(text, /^a\n(\d\n)*$/);
  t.deepEqual(texts.join('').match(/\d/g).sort(), [...'112233']);
  await t.throwsAsync(start(inParts(3)).done, { code: 'CHECKPOINT_MISMATCH', message: /parallelism of 2/ });
});

test('a .deflate file is refused, since it could not be appended to', async (t) => {
  await t.throwsAsync(setUp(t, 'out.deflate', asText).start().done, {
    code: 'INVALID_OPTION',
    message: /\.gz/,
  });
});

for (const name of ['out.csv', 'out.csv.gz']) {
  test.serial(`a restart without checkpoints appends to ${name}`, async (t) => {
    const warnings = catchWarnings(t);
    const path = join(folder(t), name);
    const configure = (env) => env.setRestartStrategy(RestartStrategies.fixedDelayRestart(1, 10));
    const job = startJob({ configure }, (rows) =>
      rows
        .map(({ a }) => ({ a, b: a === 2 && warnings.length === 0 ? Symbol('unfit') : 0 }))
        .writeAsCsv(path),
    );
    await job.push({ a: 1 });
    job.log.push({ a: 2 });
    await job.until(() => warnings.length > 0);
    await job.clock.advance(10);
    t.like(await job.end(), { restarts: 1 });
    t.is(textOf(path), 'a,b\n1,0\n1,0\n2,0\n');
  });
}

linuxTest('standard output works across checkpoints and runs', async (t) => {
  const script = `
    import { startJob } from './test/checkpoints/_sink-support.js';
    const log = [];
    for (const round of [0, 2]) {
      const job = startJob({ log, state: ${JSON.stringify(folder(t))} }, (lines) => lines.writeAsText('/dev/stdout'));
      await job.push(round);
      await job.checkpoint();
      await job.push(round + 1);
      await job.stop();
    }`;
  t.deepEqual(await run(process.execPath, streamScript(script)), {
    code: 0,
    stdout: '0\n1\n2\n3\n',
    stderr: '',
  });
});

test('a socket stays open across checkpoints, and a resumed job sends only what is new', async (t) => {
  const received = [];
  const { port } = await serve(t, (socket, index) => {
    received[index] = '';
    socket.on('data', (bytes) => (received[index] += bytes));
  });
  const { start, runWith } = setUp(t, 'unused', (lines) =>
    lines.writeToSocket(HOST, port, new SimpleStringSchema()),
  );
  const job = start();
  await job.push('a');
  await job.checkpoint();
  await job.push('b');
  await job.stop();
  await runWith('c');
  t.deepEqual(received, ['ab', 'c']);
});
