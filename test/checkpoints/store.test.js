import { spawn } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { readdirSync, readFileSync, rmSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { StreamExecutionEnvironment } from 'headwater';
import { file, folder, ROOT } from '../support/files.js';
import { scriptArgs } from '../support/processes.js';
import { signalled } from '../support/reading.js';
import { checkpointedEnv, chunkSource, INTERVAL, Ledger, never, runUntil } from './_jobs.js';

function newJob(t) {
  const chunks = [[['a', 1]], [['a', 2]]];
  return { directory: folder(t), chunks, build: (pairs) => pairs.keyBy(0).sum(1), ledger: new Ledger() };
}

test('a checkpoint that is changed or cut anywhere is refused, and left as it is', async (t) => {
  const job = newJob(t);
  await runUntil(1, job);
  const path = join(job.directory, 'checkpoint');
  const whole = readFileSync(path);
  const lineEnds = [...whole.keys()].filter((at) => whole[at] === 10);
  const places = [0, 30, whole.length - 9, ...lineEnds, ...lineEnds.slice(0, -1).map((at) => at + 1)];
  const damaged = places.flatMap((at) => [
    whole.subarray(0, at),
    whole.map((byte, index) => (index === at ? byte ^ 1 : byte)),
  ]);
  for (const bytes of [...damaged, Buffer.concat([whole, Buffer.from('x')])]) {
    writeFileSync(path, bytes);
    await t.throwsAsync(runUntil(undefined, job), {
      code: 'CHECKPOINT_DAMAGED',
      message: /checkpoint is damaged.+start afresh/,
    });
    t.deepEqual(readFileSync(path), bytes);
  }
  writeFileSync(path, whole);
  await runUntil(undefined, job);
  t.deepEqual(job.ledger.records, [
    ['a', 1],
    ['a', 3],
  ]);
});

test('a checkpoint that has gone is not taken for a first start', async (t) => {
  const job = newJob(t);
  await runUntil(1, job);
  rmSync(join(job.directory, 'checkpoint'));
  await t.throwsAsync(runUntil(undefined, job), { code: 'CHECKPOINT_DAMAGED', message: /is missing/ });
});

test('a half-written checkpoint is passed over', async (t) => {
  const job = newJob(t);
  await runUntil(1, job);
  writeFileSync(join(job.directory, 'checkpoint.tmp'), '{"headwaterCheckpoint":1,"jo');
  await runUntil(undefined, job);
  t.deepEqual(job.ledger.records.at(-1), ['a', 3]);
  t.deepEqual(readdirSync(job.directory), ['checkpoint', 'started']);
});

test('a later format is refused by its number', async (t) => {
  const job = newJob(t);
  const head = '{"headwaterCheckpoint":99}\n';
  writeFileSync(
    join(job.directory, 'checkpoint'),
    `${head}{"sha256":"${createHash('sha256').update(head).digest('hex')}"}\n`,
  );
  await t.throwsAsync(runUntil(undefined, job), {
    code: 'CHECKPOINT_MISMATCH',
    message: /format version 99/,
  });
});

test('a second process is refused, and a killed one leaves no lock', async (t) => {
  const job = newJob(t);
  const script = `
    const stream = headwater.StreamExecutionEnvironment.getExecutionEnvironment();
    stream.enableCheckpointing(10, { directory: ${JSON.stringify(job.directory)} });
    await stream.addSource({ run: () => new Promise(() => console.log('running')), cancel() {} }).forEach(() => {});`;
  const child = spawn(process.execPath, scriptArgs(script), { cwd: ROOT });
  t.teardown(() => child.kill('SIGKILL'));
  await once(child.stdout, 'data');
  await t.throwsAsync(runUntil(1, job), {
    code: 'CHECKPOINT_LOCKED',
    message: new RegExp(`in use by process ${child.pid}\\.`),
  });
  child.kill('SIGKILL');
  await once(child, 'exit');
  t.like(await runUntil(1, { ...job, allowNonRestoredState: true }), { stopped: true });
  t.deepEqual(readdirSync(job.directory), ['checkpoint', 'started']);
});

test('of jobs that start together in one process, never two run', async (t) => {
  const directory = folder(t);
  const [controller, refused] = [new AbortController(), signalled()];
  let [running, refusals] = [0, 0];
  const jobs = [1, 2, 3].map(() =>
    checkpointedEnv(directory)
      .env.addSource(chunkSource([], () => (running++, never())))
      .forEach(() => {}, { signal: controller.signal })
      .catch(({ code }) => {
        t.is(code, 'CHECKPOINT_LOCKED');
        if (++refusals === 2) refused.resolve();
      }),
  );
  await refused;
  controller.abort();
  await Promise.all(jobs);
  t.true(running <= 1);
});

test('a holder elsewhere counts as alive while it touches its file, and as dead when it stops', async (t) => {
  const job = newJob(t);
  const lock = join(job.directory, 'lock-00000000-1-1-00000000');
  writeFileSync(lock, '');
  let beats = 0;
  const heart = setInterval(() => utimesSync(lock, ++beats, beats), 20);
  await t.throwsAsync(
    runUntil(1, job).finally(() => clearInterval(heart)),
    { code: 'CHECKPOINT_LOCKED', message: /another machine/ },
  );
  t.like(await runUntil(1, job), { stopped: true });
});

test('a job that has lost its directory commits nothing more', async (t) => {
  const { directory, chunks, ledger } = newJob(t);
  const { env, clock } = checkpointedEnv(directory);
  const source = chunkSource(chunks, (index) => {
    if (index === 0) return undefined;
    for (const name of readdirSync(directory)) rmSync(join(directory, name));
    return clock.advance(INTERVAL);
  });
  env.addSource(source).addSink(ledger);
  await t.throwsAsync(env.execute(), { code: 'CHECKPOINT_LOCKED', message: /lost its hold/ });
  t.deepEqual(ledger.records, []);
});

test('wrong settings are refused with the cure', async (t) => {
  const env = StreamExecutionEnvironment.getExecutionEnvironment();
  t.throws(() => env.enableCheckpointing(1000), {
    code: 'INVALID_OPTION',
    message: /\{ directory: 'state' \}/,
  });
  t.throws(() => env.enableCheckpointing(1000, { dir: 'x' }), { message: /"directory"/ });
  t.throws(() => env.enableCheckpointing(0, { directory: 'x' }), { message: /at least 1/ });
  t.throws(() => env.setRestartStrategy({ attempts: 3 }), {
    message: /RestartStrategies\.fixedDelayRestart/,
  });
  await t.throwsAsync(runUntil(1, { ...newJob(t), directory: file(t, '') }), {
    code: 'CHECKPOINT_FAILED',
    message: /Check the path/,
  });
});
