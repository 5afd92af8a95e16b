import { cpSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import test from 'ava';
import { TextInputFormat } from 'headwater';
import { folder, isOpen, linuxTest, ROOT } from '../support/files.js';
import { runScript } from '../support/processes.js';
import { newEnv } from '../support/reading.js';
import { fixturePath, LINES, SAMPLES } from './samples.js';

const COUNT_RUNS = `console.log(await env.readTextFile(${JSON.stringify(fixturePath('runs.bz2'))}).count());`;

test("the next file's damage waits for its turn", async (t) => {
  const directory = folder(t, { 'a.gz': SAMPLES.gz.rows, 'b.gz': 'not gzip' });
  const seen = [];
  await t.throwsAsync(
    newEnv()
      .readTextFile(directory)
      .forEach((line) => seen.push(line)),
    { message: /b\.gz/ },
  );
  t.deepEqual(seen, LINES);
  t.is(await newEnv().readTextFile(directory).first(1).count(), 1);
});

linuxTest('the next file is opened early, and closed however the job ends', async (t) => {
  const large = gzipSync('a line\n'.repeat(2e6), { level: 0 });
  const directory = folder(t, { 'a.gz': large, 'b.gz': large });
  const [first, second] = ['a.gz', 'b.gz'].map((name) => join(directory, name));
  for (const ending of ['break', 'abort']) {
    const controller = new AbortController();
    try {
      for await (const batch of newEnv().readTextFile(directory).batches({ signal: controller.signal })) {
        t.is(batch[0], 'a line');
        while (!controller.signal.aborted && !isOpen(second)) await setImmediate();
        if (ending === 'break') break;
        controller.abort();
      }
    } catch (error) {
      t.is(error, controller.signal.reason);
    }
    t.false(isOpen(first) || isOpen(second));
  }
});

for (const [ending, { runs }] of Object.entries(SAMPLES)) {
  test(`${ending}: an endless stream is read no further than its consumer needs`, async (t) => {
    let taken = 0;
    async function* endless() {
      for (const padded = Buffer.concat([runs, Buffer.alloc(256 * 1024)]); ; taken++) yield padded;
    }
    const slowly = (line) => setImmediate(line);
    const lines = newEnv().readStream(new TextInputFormat(), endless()).mapAsync(slowly, { concurrency: 1 });
    t.is(await lines.first(600).count(), 600);
    t.true(taken < 30, `${taken} streams were taken`);
  });
}

for (const flag of ['--no-warnings', '--jitless', '--disallow-code-generation-from-strings']) {
  test(`bzip2 threads answer under ${flag}, and end with the job`, async (t) => {
    const watch = `let running = 0, answers = 0;
      process.on('worker', (worker) => { running++; worker.on('exit', () => running--).on('message', () => answers++); });`;
    const result = await runScript(`${watch} ${COUNT_RUNS} console.log(running, answers);`, {
      flags: [flag],
    });
    t.like(result, { code: 0, stdout: '300\n0 1\n' });
  });
}

test('without lzma-native only xz fails, and without its thread bzip2 still works', async (t) => {
  const cwd = folder(t, { 'a.xz': SAMPLES.xz.rows });
  for (const name of ['dist', 'package.json'])
    cpSync(join(ROOT, name), join(cwd, 'node_modules/headwater', name), { recursive: true });
  rmSync(join(cwd, 'node_modules/headwater/dist/bzip2-worker.js'));
  symlinkSync(
    join(ROOT, 'node_modules/unbzip2-stream'),
    join(cwd, 'node_modules/unbzip2-stream'),
    'junction',
  );
  const readXz =
    "await env.readTextFile('a.xz').count().catch((error) => console.log(error.code, error.message));";
  const { stdout } = await runScript(COUNT_RUNS + readXz, { cwd });
  t.regex(stdout, /^300\nMISSING_DEPENDENCY .*a\.xz .*npm install lzma-native/);
});
