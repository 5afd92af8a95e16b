import { getEventListeners } from 'node:events';
import { join } from 'node:path';
import test from 'ava';
import { SimpleStringSchema, TextInputFormat } from 'headwater';
import { file, folder } from '../support/files.js';
import { run } from '../support/processes.js';
import { signalled } from '../support/reading.js';
import { HOST, REASON, running, serve, settled, streamEnv, streamScript } from './_support.js';

const LINE = 'x'.repeat(999);
const MEGABYTE = `${LINE}\n`.repeat(1000);
const never = () => new Promise(() => {});

/** Each makes a fast source of lines, and gives it with a count of the bytes that have been taken from it. */
const FAST = {
  async socket(t, env) {
    let sent = 0;
    const { port } = await serve(t, function send(socket) {
      socket.write(MEGABYTE, (error) => error || ((sent += MEGABYTE.length) && send(socket)));
    });
    return [env.socketTextStream(HOST, port), () => sent];
  },
  file: (t, env) => [env.readTextFile(file(t, MEGABYTE.repeat(40))), (job) => job.progress.bytesRead],
  'watched file': (t, env) => [
    env.readFile(new TextInputFormat(), file(t, MEGABYTE.repeat(40)), 'PROCESS_CONTINUOUSLY', 1),
    (job) => job.progress.bytesRead,
  ],
  function(_t, env) {
    let sent = 0;
    async function run(ctx) {
      for (; ; sent += 1000) await ctx.collect(LINE);
    }
    return [env.addSource({ run, cancel() {} }), () => sent];
  },
};

for (const [name, open] of Object.entries(FAST)) {
  test.serial(`a stalled sink stops a fast ${name}`, async (t) => {
    const [env, stalled] = [streamEnv(2), signalled()];
    const [lines, taken] = await open(t, env);
    lines
      .keyBy((line) => line.length)
      .reduce((_, line) => line)
      .addSink(() => stalled.resolve() ?? never());
    let reported = false;
    const job = running(t, (options) => {
      const onProgress = (progress) => {
        reported = true;
        options.onProgress(progress);
      };
      return env.execute(name, { ...options, onProgress });
    });
    await stalled;
    reported = false;
    await job.until(() => reported);
    // Most of the allowance is for the system's socket buffers.
    t.true((await settled(() => taken(job))) < 30_000_000);
    t.is(await job.stop(), REASON);
  });
}

test.serial('a peer that does not read stops the source', async (t) => {
  const env = streamEnv();
  const { port } = await serve(t, () => {});
  const [lines, taken] = FAST.function(t, env);
  lines.writeToSocket(HOST, port, new SimpleStringSchema());
  const job = running(t, (options) => env.execute('deaf', options));
  await job.until(taken);
  t.true((await settled(taken)) < 30_000_000);
  t.is(await job.stop(), REASON);
});

/** Each makes a source that calls `work` for each record, and never waits for anything but the job. */
const BUSY = {
  iterator: (env, work) => env.fromCollection({ next: () => ({ done: false, value: work() }) }),
  'async iterator': (env, work) =>
    env.fromCollection({
      [Symbol.asyncIterator]: () => ({ next: async () => ({ done: false, value: work() }) }),
    }),
  'collect loop': (env, work) =>
    env.addSource({
      async run(ctx) {
        for (;;) await ctx.collect(work());
      },
      cancel() {},
    }),
  'split reader': (env, work) =>
    env.addSource({
      isBounded: false,
      open: () => ({
        enumerateSplits: () => [[1, 2]],
        createReader: () => ({ read: async () => [work()], position() {}, close() {} }),
      }),
    }),
};

for (const [name, open] of Object.entries(BUSY)) {
  for (const costMs of [0, 5]) {
    test.serial(`a busy ${name} that takes ${costMs} ms a record lets a timer abort it`, async (t) => {
      const controller = new AbortController();
      let made = 0;
      function work() {
        if (made++ === 0) setTimeout(() => controller.abort(REASON), 1);
        for (const end = performance.now() + costMs; performance.now() < end;);
      }
      const done = open(streamEnv(), work).forEach(() => {}, { signal: controller.signal });
      await t.throwsAsync(done, { is: REASON });
      if (costMs) t.true(made < 100, `${made} records`);
    });
  }
}

test.serial('a job reports its counts, and leaves no listener on the signal', async (t) => {
  const [env, { signal }] = [streamEnv(), new AbortController()];
  env.fromElements(1, 2).addSink(() => {});
  t.like(await env.execute('two', { signal }), {
    jobName: 'two',
    recordsRead: 2,
    rejected: 0,
    lateRecords: 0,
  });
  t.deepEqual(getEventListeners(signal, 'abort'), []);
  await t.throwsAsync(env.execute(), { code: 'INVALID_JOB', message: /addSink/ });
});

test('a sink that is never run is warned of', async (t) => {
  t.regex(
    (await run(process.execPath, streamScript('env.fromElements(1).print();'))).stderr,
    /env\.execute\(\)/,
  );
});

/** Each gives a record, and then stays open. */
const SOURCES = {
  socket: 'env.socketTextStream(host, port)',
  'socket between retries': "env.socketTextStream(host, closingPort, '\\n', -1, { retryDelay: 1e9 })",
  watch: "env.readFile(new headwater.TextInputFormat(), input, 'PROCESS_CONTINUOUSLY', 20)",
  sequence: 'env.fromSequence(1, 2 ** 50)',
  function: `env.addSource({
    run(ctx) { return new Promise((done) => { this.done = done; this.timer = setInterval(() => ctx.collect(1), 1); }); },
    cancel() { clearInterval(this.timer); this.done(); },
  })`,
  splits: `env.addSource({ isBounded: false, open: () => ({
    enumerateSplits: () => [[1]],
    createReader: () => ({ left: [[1]], async read() { return this.left.pop() ?? []; }, position() {}, close() {} }),
  }) })`,
};

for (const [name, source] of Object.entries(SOURCES)) {
  test(`after an abort, a failure and a break the process exits: ${name} into every sink`, async (t) => {
    const { port } = await serve(t, (socket) => socket.resume().write('1\n'), { allowHalfOpen: true });
    const { port: closingPort } = await serve(t, (socket) => socket.end('1\n'));
    const places = { host: HOST, port, closingPort, input: file(t, '1\n'), output: join(folder(t), 'out') };
    const script = `
      const { host, port, closingPort, input, output } = ${JSON.stringify(places)};
      for (const ending of ['abort', 'failure']) {
        const [stream, controller] = [${source}, new AbortController()];
        stream.print();
        stream.writeAsText(output + ending);
        stream.writeAsText(output + ending + '.gz');
        stream.writeToSocket(host, port, new headwater.JsonSerializationSchema());
        stream.addSink(() => new Promise((_, fail) => setTimeout(() => {
          if (ending === 'abort') controller.abort(new Error(ending));
          else fail(new Error(ending));
        }, 10)));
        await env.execute(ending, { signal: controller.signal }).catch((error) => console.error(error.message));
      }
      for await (const record of ${source}) break;
      console.error('break');`;
    t.like(await run(process.execPath, streamScript(script)), {
      code: 0,
      stderr: 'abort\nOperator "addSink" failed: failure\nbreak\n',
    });
  });
}
