import { spawn } from 'node:child_process';
import { getEventListeners, once } from 'node:events';
import { PassThrough } from 'node:stream';
import { text } from 'node:stream/consumers';
import test from 'ava';
import {
  ExecutionEnvironment,
  FileInputFormat,
  StreamExecutionEnvironment,
  TextInputFormat,
} from 'headwater';
import { file, isOpen, linuxTest, ROOT } from '../support/files.js';
import { runScript, scriptArgs } from '../support/processes.js';
import { newEnv, signalled } from '../support/reading.js';

const REASON = new Error('cancelled by the user');
const endless = (env = newEnv()) => env.fromSequence(1, Number.MAX_SAFE_INTEGER);

/** A sink that notes each call in `log`, and throws in the step named by `failsAt`. */
function loggingSink(name, log, failsAt) {
  function note(step, detail = '') {
    log.push(`${name} ${step}${detail && ` ${detail}`}`);
    if (step === failsAt) throw new Error(`${step} failed`);
  }
  return {
    createWriter: ({ subtaskIndex }) => ({
      write: async (records) => note('write', records.join()),
      prepare() {
        note('prepare');
        return subtaskIndex;
      },
      abort: () => note('abort'),
      close: () => note('close'),
    }),
    commit: (prepared) => note('commit', prepared.join()),
  };
}

test('execute reads a source once for all sinks, and commits after all have prepared', async (t) => {
  const [env, log] = [newEnv(), []];
  const numbers = env.fromCollection([1, 2].values());
  numbers.output(loggingSink('a', log));
  numbers.map((n) => -n).output(loggingSink('b', log));
  t.deepEqual(log, []);
  const result = await env.execute('both');
  t.deepEqual(log, [
    'a write 1,2',
    'b write -1,-2',
    'a prepare',
    'b prepare',
    'a commit 0',
    'b commit 0',
    'a close',
    'b close',
  ]);
  t.deepEqual(
    { ...result, runtimeMs: result.runtimeMs >= 0 },
    { jobName: 'both', runtimeMs: true, recordsRead: 2, rejected: 0 },
  );
  t.is(env.getLastJobExecutionResult(), result);
  await t.throwsAsync(env.execute(), { code: 'INVALID_JOB' });
});

test('one failing sink keeps all from committing', async (t) => {
  for (const step of ['write', 'prepare']) {
    const [env, log] = [newEnv(), []];
    env.fromElements(1).output(loggingSink('a', log));
    env
      .fromElements(2)
      .output(loggingSink('b', log, step))
      .name('audit');
    await t.throwsAsync(env.execute(), { message: `Operator "audit" failed: ${step} failed` });
    t.deepEqual(log.slice(-4), ['a abort', 'a close', 'b abort', 'b close']);
    t.false(log.join().includes('commit'));
  }
});

test('a parallel sink gets the splits of a file in turn', async (t) => {
  const [env, bySubtask] = [newEnv(2), [[], []]];
  const createWriter = ({ subtaskIndex }) => ({
    write: (lines) => void bySubtask[subtaskIndex].push(...lines),
  });
  env.readTextFile(file(t, 'a\nb\nc\nd\n'), { splitSize: 2 }).output({ createWriter }).setParallelism(2);
  await env.execute();
  t.deepEqual(bySubtask, [
    ['a', 'c'],
    ['b', 'd'],
  ]);
});

test('an action runs only what leads to its data set', async (t) => {
  const [env, seen] = [newEnv(), []];
  const numbers = env.fromElements(1, 2);
  numbers.output((n) => seen.push(n));
  t.is(await numbers.count(), 2);
  t.deepEqual(seen, []);
  await env.execute();
  t.deepEqual(seen, [1, 2]);
});

test('forEach waits for each promise, also when branches meet', async (t) => {
  const numbers = newEnv().fromSequence(1, 50);
  let [running, most, calls] = [0, 0, 0];
  await numbers
    .union(
      numbers,
      numbers.mapAsync(async (n) => n),
    )
    .forEach(async () => {
      most = Math.max(most, ++running);
      await new Promise(setImmediate);
      running--;
      calls++;
    });
  t.deepEqual({ most, calls }, { most: 1, calls: 150 });
});

test('for await and batches give every record, then the error', async (t) => {
  const rows = newEnv().readFileOfPrimitives(file(t, '1\n2\nx\n'), 'int');
  const seen = [];
  await t.throwsAsync(
    async () => {
      for await (const n of rows) seen.push(n);
    },
    { code: 'BAD_VALUE' },
  );
  for await (const batch of newEnv().fromElements(3, 4).batches()) seen.push(batch);
  t.deepEqual(seen, [1, 2, [3, 4]]);
});

test('calls of next may overlap', async (t) => {
  const iterator = newEnv().fromSequence(1, 2000)[Symbol.asyncIterator]();
  const steps = await Promise.all(Array.from({ length: 2001 }, () => iterator.next()));
  t.deepEqual(
    steps.map((step) => step.value),
    [...Array.from({ length: 2000 }, (_, index) => index + 1), undefined],
  );
});

test('a busy job lets an abort through, and commits nothing', async (t) => {
  const [env, log, controller] = [newEnv(), [], new AbortController()];
  endless(env)
    .filter(() => false)
    .output(loggingSink('a', log));
  setImmediate(() => controller.abort(REASON));
  await t.throwsAsync(env.execute('busy', { signal: controller.signal }), { is: REASON });
  t.deepEqual(log, ['a abort', 'a close']);
});

test('every action takes a signal, and lets go of it', async (t) => {
  const options = { signal: AbortSignal.abort(REASON) };
  const actions = [
    (data) => data.collect(options),
    (data) => data.count(options),
    (data) => data.print(options),
    (data) => data.forEach(t.fail, options),
    (data) => data.batches(options).next(),
  ];
  for (const action of actions) await t.throwsAsync(action(endless()), { is: REASON });

  const { signal } = new AbortController();
  await newEnv().fromElements(1).count({ signal });
  for await (const batch of endless().batches({ signal })) if (batch) break;
  t.deepEqual(getEventListeners(signal, 'abort'), []);
});

test('an abort ends a job that waits for ever', async (t) => {
  const upload = new PassThrough();
  let isCancelled = false;
  const stalls = {
    generator: (stall) =>
      newEnv().fromCollection(
        (async function* () {
          yield await stall();
        })(),
      ),
    format: (stall) => newEnv().createInput({ createInputSplits: stall, read: t.fail }),
    mapAsync: (stall) => endless().mapAsync(stall),
    node: (stall) => newEnv().readStream(new TextInputFormat(), upload.on('newListener', stall)),
    web: (stall) =>
      newEnv().readStream(
        new TextInputFormat(),
        new ReadableStream({ pull: stall, cancel: () => (isCancelled = true) }, { highWaterMark: 0 }),
      ),
    forEach: () => endless(),
  };
  for (const [kind, make] of Object.entries(stalls)) {
    const [controller, stalled] = [new AbortController(), signalled()];
    const stall = () => new Promise(() => stalled.resolve());
    const job = make(stall).forEach(stall, { signal: controller.signal });
    await stalled;
    controller.abort(REASON);
    await t.throwsAsync(job, { is: REASON }, kind);
  }
  t.true(upload.destroyed);
  t.true(isCancelled);
});

test("leaving a loop closes the source's iterator", async (t) => {
  let isClosed = false;
  async function* records() {
    try {
      for (;;) yield 1;
    } finally {
      await new Promise(setImmediate);
      isClosed = true;
    }
  }
  for await (const record of newEnv().fromCollection(records())) if (record) break;
  t.true(isClosed);
});

linuxTest('a break, an abort, a failure and first all close the file', async (t) => {
  const path = file(t, '"a",1\n'.repeat(1_000_000));
  class Abandoning extends FileInputFormat {
    async *read(bytes) {
      yield [await bytes[Symbol.asyncIterator]().next()];
    }
  }
  const sources = [
    newEnv().readTextFile(path),
    newEnv(2).readCsvFile(path, { parseQuotedStrings: true }),
    newEnv().readFile(new Abandoning(), path),
  ];
  for (const source of sources) {
    for await (const record of source) {
      t.true(record && isOpen(path));
      break;
    }
    t.false(isOpen(path));
    const controller = new AbortController();
    await t.throwsAsync(
      source.forEach(() => controller.abort(REASON), { signal: controller.signal }),
      { is: REASON },
    );
    t.false(isOpen(path));
    await t.throwsAsync(source.map((record) => record.missing.field).count(), { code: 'USER_CODE' });
    t.false(isOpen(path));
    t.is(await source.first(1).count(), 1);
    t.false(isOpen(path));
  }
});

test('onProgress ends with the totals', async (t) => {
  const reports = [];
  const values = newEnv().readFileOfPrimitives(file(t, '1\nx\n'.repeat(50_000)), 'int', {
    lenient: true,
    onReject() {},
  });
  await values.count({ onProgress: (progress) => reports.push(progress) });
  t.true(reports[0].recordsRead < 50_000);
  t.like(reports.at(-1), { recordsRead: 50_000, rejected: 50_000, bytesRead: 200_000 });
});

test('print writes strings bare and the rest as JSON', async (t) => {
  const { stdout, stderr } = await runScript(`
    await env.fromElements('a "b"', 1.5, 2n ** 64n, null, ['x', 7n], { at: new Date(0), in: { n: -1n, s: '5n' } }, new Map([[1, new Set([2])]]), new headwater.StringValue('v')).print();
    await env.fromElements('aside').printToErr();`);
  t.is(
    stdout,
    'a "b"\n1.5\n18446744073709551616\nnull\n["x",7]\n{"at":"1970-01-01T00:00:00.000Z","in":{"n":-1,"s":"5n"}}\n[[1,[2]]]\nv\n',
  );
  t.is(stderr, 'aside\n');
});

test('print ends quietly when its reader has gone', async (t) => {
  const child = spawn(process.execPath, scriptArgs('await env.fromSequence(1, 1e15).print();'), {
    cwd: ROOT,
  });
  child.stdout.once('data', () => child.stdout.destroy());
  const [stderr, [code]] = await Promise.all([text(child.stderr), once(child, 'exit')]);
  t.deepEqual({ stderr, code }, { stderr: '', code: 0 });
});

test('a sink that is never run causes a warning', async (t) => {
  const declare = 'env.fromElements(1).output(console.log);';
  t.regex((await runScript(declare)).stderr, /call env\.execute\(\)/);
  t.like(await runScript(`${declare} await env.execute(); console.log(process.listenerCount('SIGINT'));`), {
    stdout: '1\n0\n',
    stderr: '',
  });
});

test("the fields of a user's sink and writer mean nothing to the job", async (t) => {
  const written = [];
  const fields = { identity: 'mine', destination: 'queue', start: new Date(), committed: 0 };
  const sink = {
    ...fields,
    createWriter: () => ({ holding: 1, write: (records) => void written.push(...records) }),
  };
  const [batch, stream] = [ExecutionEnvironment, StreamExecutionEnvironment].map((Kind) =>
    Kind.createLocalEnvironment(1),
  );
  batch.fromElements(1).output(sink);
  stream.fromElements(2).addSink(sink);
  await batch.execute();
  await stream.execute();
  t.deepEqual(written, [1, 2]);
});
