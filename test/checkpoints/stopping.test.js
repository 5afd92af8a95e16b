import test from 'ava';
import { RestartStrategies } from 'headwater';
import { folder } from '../support/files.js';
import { runScript } from '../support/processes.js';
import { signalled } from '../support/reading.js';
import { checkpointedEnv, chunkSource, INTERVAL, Ledger, never, runUntil } from './_jobs.js';

const CHUNKS = [[1], [2], [3]];
const asIs = (records) => records;

test('output is committed at each checkpoint, at a stop and at the end', async (t) => {
  const job = { directory: folder(t), chunks: CHUNKS, build: asIs, ledger: new Ledger() };
  const { env, clock } = checkpointedEnv(job.directory);
  const controller = new AbortController();
  const checkpoints = new Set();
  const source = chunkSource(CHUNKS, async (index) => {
    if (index === 1) {
      t.deepEqual(job.ledger.records, []);
      await clock.advance(INTERVAL);
      t.deepEqual(job.ledger.records, [1]);
    }
    if (index === 2) await (controller.abort(), never());
  });
  env.addSource(source).addSink(job.ledger);
  const onProgress = ({ lastCheckpoint }) => checkpoints.add(lastCheckpoint.id);
  t.like(await env.execute('test', { signal: controller.signal, onProgress }), {
    stopped: true,
    recordsRead: 2,
  });
  t.deepEqual(
    [job.ledger.records, [...checkpoints]],
    [
      [1, 2],
      [1, 2, 3],
    ],
  );
  t.like(await runUntil(undefined, job), { stopped: false, recordsRead: 1 });
  t.like(await runUntil(undefined, job), { stopped: false, recordsRead: 0 });
  t.deepEqual(job.ledger.records, [1, 2, 3]);
});

test('a commit that failed is repeated at the next start, even by a job that is stopped at once', async (t) => {
  const job = { directory: folder(t), chunks: CHUNKS, build: asIs };
  const ledger = new Ledger();
  const failing = Object.assign(new Ledger(), {
    commit: (_prepared, { isLast }) => isLast && Promise.reject(new Error('down')),
  });
  await t.throwsAsync(runUntil(2, { ...job, ledger: failing }), { code: 'USER_CODE', message: /down/ });
  const { env } = checkpointedEnv(job.directory);
  env.addSource(chunkSource(CHUNKS)).addSink(ledger);
  t.like(await env.execute('test', { signal: AbortSignal.abort() }), { stopped: true, recordsRead: 0 });
  t.deepEqual(ledger.records, [1, 2]);
});

test('a stop waits for a slow sink, and gives up on one that is stuck', async (t) => {
  const directory = folder(t);
  const seen = [];
  const run = (options, consume) => {
    const controller = new AbortController();
    const records = checkpointedEnv(directory, options).env.addSource(chunkSource([[1, 2], [3]]));
    return records.forEach((record) => (controller.abort(), consume(record)), { signal: controller.signal });
  };
  await t.throwsAsync(run({ stopTimeout: 20 }, never), {
    code: 'CHECKPOINT_FAILED',
    message: /raise stopTimeout/,
  });
  await run({}, (record) => new Promise(setImmediate).then(() => seen.push(record)));
  t.deepEqual(seen, [1, 2]);
});

test('a stop gives up on a commit that is stuck', async (t) => {
  const { env } = checkpointedEnv(folder(t), { stopTimeout: 20 });
  const controller = new AbortController();
  env.fromElements(1).addSink({
    createWriter: () => ({ write() {} }),
    commit: () => (controller.abort(), never()),
  });
  await t.throwsAsync(env.execute('test', { signal: controller.signal }), { code: 'CHECKPOINT_FAILED' });
});

test('a sink that fails to close fails a stop', async (t) => {
  const ledger = { invoke() {}, close: () => Promise.reject(new Error('not flushed')) };
  await t.throwsAsync(runUntil(1, { directory: folder(t), chunks: CHUNKS, build: asIs, ledger }), {
    code: 'USER_CODE',
    message: /not flushed/,
  });
});

test('a sink without a commit gets back what it has prepared', async (t) => {
  const seen = [];
  const createWriter = ({ checkpoints }) => {
    seen.push(checkpoints.restored);
    return { write() {}, prepare: () => 'offset' };
  };
  const job = { directory: folder(t), chunks: CHUNKS, build: asIs, ledger: { createWriter } };
  await runUntil(1, job);
  await runUntil(undefined, job);
  t.deepEqual(seen, [undefined, ['offset']]);
});

test('leaving a loop takes no checkpoint, so the records not taken come again', async (t) => {
  const directory = folder(t);
  const records = () => checkpointedEnv(directory).env.addSource(chunkSource([[1, 2], [3]]));
  for await (const record of records()) if (record === 1) break;
  t.deepEqual(await records().executeAndCollect(1), [1]);
  t.deepEqual(await records().executeAndCollect(), [1, 2, 3]);
});

test('an abort ends a loop over batches cleanly', async (t) => {
  const directory = folder(t);
  const records = () => checkpointedEnv(directory).env.addSource(chunkSource(CHUNKS));
  const controller = new AbortController();
  for await (const batch of records().batches({ signal: controller.signal }))
    if (batch[0] === 2) controller.abort();
  t.deepEqual(await records().executeAndCollect(), [3]);
});

test('the process exits by itself after a stop', async (t) => {
  const { code, stdout } = await runScript(`
    const stream = headwater.StreamExecutionEnvironment.getExecutionEnvironment();
    stream.enableCheckpointing(60_000, { directory: ${JSON.stringify(folder(t))} });
    const controller = new AbortController();
    const numbers = stream.fromSequence(1, 1e15).map((n) => (n === 5000 && controller.abort(), n));
    numbers.timeWindowAll(1e13).reduce((a, b) => a + b).print();
    console.log((await stream.execute('test', { signal: controller.signal })).stopped);`);
  t.deepEqual({ code, stdout }, { code: 0, stdout: 'true\n' });
});

/** A job whose source fails that many times ahead of its last chunk. Its clock runs whenever it waits to restart. */
function failingJob(t, strategy, failures) {
  const { env, clock } = checkpointedEnv(folder(t));
  const job = { ledger: new Ledger(), delays: [] };
  const onWarning = ({ code, message }) => {
    if (code !== 'JOB_RESTARTED') return;
    job.delays.push(Number(/in (\d+) ms\. .*flaky/.exec(message)[1]));
    void clock.advance(job.delays.at(-1));
  };
  process.on('warning', onWarning);
  t.teardown(() => process.off('warning', onWarning));
  const source = chunkSource([[['a', 1]], [['a', 2]], [['a', 4]]], (index) => {
    if (index === 2 && failures-- > 0) throw new Error('flaky');
    return index === 1 && job.delays.length === 0 ? clock.advance(INTERVAL) : undefined;
  });
  env
    .setRestartStrategy(strategy)
    .addSource(source)
    .keyBy(0)
    .sum(1)
    .map(([, total]) => total)
    .addSink(job.ledger);
  return Object.assign(job, { result: env.execute() });
}

test.serial('a job restarts from its last checkpoint after a fixed delay', async (t) => {
  const job = failingJob(t, RestartStrategies.fixedDelayRestart(2, 50), 2);
  t.like(await job.result, { restarts: 2, recordsRead: 2 });
  t.deepEqual(
    [job.ledger.records, job.delays],
    [
      [1, 3, 7],
      [50, 50],
    ],
  );
});

test.serial('the delay backs off, and the last failure ends the job', async (t) => {
  const job = failingJob(
    t,
    RestartStrategies.exponentialDelayRestart({ initialDelay: 10, maxDelay: 50, attempts: 4 }),
    Infinity,
  );
  await t.throwsAsync(job.result, { code: 'USER_CODE', message: /flaky/ });
  t.deepEqual([job.ledger.records, job.delays], [[1], [10, 20, 40, 50]]);
});

test.serial('a job that is stopped while it waits to restart reports its failure', async (t) => {
  const { env } = checkpointedEnv(folder(t));
  const [controller, warned] = [new AbortController(), signalled()];
  process.once('warning', warned.resolve);
  env.setRestartStrategy(RestartStrategies.fixedDelayRestart(Infinity, 1000));
  env.addSource(chunkSource([], () => Promise.reject(new Error('flaky')))).print();
  const job = env.execute('test', { signal: controller.signal });
  await warned;
  controller.abort();
  await t.throwsAsync(job, { message: /flaky/ });
});

test('a fault in the job itself is not tried again', async (t) => {
  const { env } = checkpointedEnv(folder(t));
  env.setRestartStrategy(RestartStrategies.fixedDelayRestart(Infinity, 1000));
  env
    .addSource(chunkSource(CHUNKS))
    .map(async (n) => n)
    .print();
  await t.throwsAsync(env.execute(), { code: 'INVALID_JOB' });
});
