import { once } from 'node:events';
import { chmodSync, existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { PassThrough } from 'node:stream';
import { text } from 'node:stream/consumers';
import { constants, gunzipSync } from 'node:zlib';
import test from 'ava';
import {
  FileOutputFormat,
  JsonSerializationSchema,
  RichSinkFunction,
  SimpleStringSchema,
  SinkFunction,
  WriteMode,
} from 'headwater';
import { file, folder, linuxTest } from '../support/files.js';
import { run } from '../support/processes.js';
import { signalled } from '../support/reading.js';
import { HOST, range, REASON, running, serve, streamEnv, streamScript } from './_support.js';

const OVERWRITE = { writeMode: WriteMode.OVERWRITE };
const read = (path) => (existsSync(path) ? readFileSync(path, 'utf8') : undefined);

function execute(records, declare, parallelism) {
  const env = streamEnv(parallelism);
  declare(env.fromCollection(records));
  return env.execute();
}

/** A running job whose records are those that the test writes to `input`. */
function live(t, declare) {
  const [env, input] = [streamEnv(), new PassThrough({ objectMode: true })];
  declare(env.fromCollection(input));
  return Object.assign(
    running(t, (options) => env.execute('live', options)),
    { input },
  );
}

test("print has Flink's prefixes", async (t) => {
  const script = `
    const numbers = () => env.fromSequence(1, 2);
    for (const declare of [
      () => env.fromElements('a', ['b', 1n]).print(),
      () => numbers().print('id'),
      () => numbers().printToErr('err'),
      () => env.setParallelism(2) && numbers().print(),
      () => numbers().print('id'),
      () => numbers().print().setParallelism(1),
    ]) {
      declare();
      await env.execute();
    }`;
  t.deepEqual(await run(process.execPath, streamScript(script)), {
    code: 0,
    stdout: 'a\n["b",1]\nid> 1\nid> 2\n1> 1\n2> 2\nid:1> 1\nid:2> 2\n1\n2\n',
    stderr: 'err> 1\nerr> 2\n',
  });
});

for (const sink of [
  'print()',
  'print().setParallelism(3)',
  "writeAsText('/dev/stdout')",
  "map((n) => [n]).writeAsCsv('/dev/stdout')",
]) {
  linuxTest(`${sink} into head ends quietly`, async (t) => {
    const script = `env.addSource({ async run(ctx) { for (;;) await ctx.collect(1); }, cancel() {} }).${sink}; await env.execute();`;
    const args = [
      '-o',
      'pipefail',
      '-c',
      '"$@" | head -n 1',
      'bash',
      process.execPath,
      ...streamScript(script),
    ];
    const { stdout, ...rest } = await run('bash', args);
    t.deepEqual(rest, { code: 0, stderr: '' });
    t.regex(stdout, /^(\d> )?1\n$/);
  });
}

test('a file shows each record while the job runs', async (t) => {
  const path = join(folder(t), 'new/out.csv');
  const job = live(t, (rows) => rows.writeAsCsv(path));
  await job.until(() => read(path) === '');
  job.input.write({ id: 1, note: 'a,b' });
  await job.until(() => read(path) === 'id,note\n1,"a,b"\n');
  job.input.end({ id: 2, note: 'c' });
  await job.done;
  t.is(read(path), 'id,note\n1,"a,b"\n2,c\n');
  t.deepEqual(readdirSync(join(path, '..')), ['out.csv']);
});

test('a .gz file can be read while the job runs, and is whole after an abort', async (t) => {
  const path = join(folder(t), 'out.gz');
  const job = live(t, (lines) => lines.writeAsText(path));
  job.input.write('a');
  const soFar = () => gunzipSync(readFileSync(path), { finishFlush: constants.Z_SYNC_FLUSH });
  await job.until(() => read(path) && String(soFar()) === 'a\n');
  t.is(await job.stop(), REASON);
  t.is(String(gunzipSync(readFileSync(path))), 'a\n');
});

for (const name of ['out', 'out.gz']) {
  test(`an abort in full flow leaves whole records in ${name}`, async (t) => {
    const [env, path] = [streamEnv(), join(folder(t), name)];
    env.fromSequence(0, Number.MAX_SAFE_INTEGER).writeAsText(path);
    const job = running(t, (options) => env.execute('flow', options));
    await job.until(() => existsSync(path) && statSync(path).size > 50_000);
    t.is(await job.stop(), REASON);
    const lines = String(name === 'out' ? read(path) : gunzipSync(readFileSync(path))).split('\n');
    t.is(lines.pop(), '');
    t.true(lines.every((line, index) => line === String(index)));
  });
}

test('a file is replaced only when asked, and only by a job that starts', async (t) => {
  const path = file(t, 'old\n');
  await t.throwsAsync(
    execute(['new'], (lines) => lines.writeAsText(path)),
    { code: 'OUTPUT_EXISTS' },
  );
  function withBrokenSink(lines) {
    lines.writeAsText(path, OVERWRITE);
    lines.addSink({ createWriter: () => Promise.reject(new Error('down')) });
  }
  await t.throwsAsync(execute(['new'], withBrokenSink), { message: /down/ });
  const env = streamEnv();
  env.readTextFile(path).writeAsText(path, OVERWRITE);
  await t.throwsAsync(env.execute(), { message: /the job reads that file/ });
  t.is(read(path), 'old\n');
  t.deepEqual(readdirSync(join(path, '..')), ['input.csv']);
  await execute(['new'], (lines) => lines.writeAsText(path, OVERWRITE));
  t.is(read(path), 'new\n');
});

linuxTest('a sink may not replace its input under another name, or as a stale numbered file', async (t) => {
  const directory = folder(t, { 'in/a': 'old\n', 'out/1': 'old\n', 'out/2': 'old\n', 'out/3': 'old\n' });
  await run('ln', ['-s', 'in', 'link'], { cwd: directory });
  for (const [input, output, parallelism] of [
    ['link/a', 'in/a', 1],
    ['in/a', 'link/a', 1],
    ['in/a', 'in/a', 2],
    ['out/3', 'out', 2],
    ['out', 'out', 1],
  ]) {
    const env = streamEnv();
    env
      .readTextFile(join(directory, input))
      .writeAsText(join(directory, output), OVERWRITE)
      .setParallelism(parallelism);
    await t.throwsAsync(env.execute(), { message: /the job reads/ }, `${input} to ${output}`);
  }
  t.is(read(join(directory, 'in/a')) + read(join(directory, 'out/3')), 'old\nold\n');
});

linuxTest('a replaced file keeps its permissions while the job runs', async (t) => {
  const path = file(t, 'old\n');
  chmodSync(path, 0o644);
  const job = live(t, (lines) => lines.writeAsText(path, OVERWRITE));
  await job.until(() => read(path) === '');
  t.is(statSync(path).mode & 0o777, 0o644);
});

test("files are numbered only by the sink's own parallelism", async (t) => {
  const [env, directory] = [streamEnv(2), folder(t)];
  env.fromSequence(1, 4).writeAsText(join(directory, 'one'));
  env.fromSequence(1, 4).writeAsText(join(directory, 'two')).setParallelism(2);
  await env.execute();
  t.deepEqual(
    ['one', 'two/1', 'two/2'].map((name) => read(join(directory, name))),
    ['1\n2\n3\n4\n', '1\n2\n', '3\n4\n'],
  );
});

test('writeUsingOutputFormat takes a format of your own', async (t) => {
  class Dashes extends FileOutputFormat {
    encode(records) {
      return records.map((record) => `${record}-`).join('');
    }
  }
  const path = join(folder(t), 'out');
  await execute([1, 2], (numbers) => numbers.writeUsingOutputFormat(new Dashes(), path));
  t.is(read(path), '1-2-');
});

test("writeToSocket sends the schema's bytes over one connection, and a delimiter only if given", async (t) => {
  for (const [records, schema, options, expected] of [
    [['é', 'b'], new SimpleStringSchema(), undefined, 'éb'],
    [['a', { n: 1n }], new JsonSerializationSchema(), { delimiter: '\n' }, '"a"\n{"n":1}\n'],
    [[1, 2], { serialize: (n) => `<${n}>` }, undefined, '<1><2>'],
  ]) {
    const got = signalled();
    const { port, sockets } = await serve(t, (socket) => got.resolve(text(socket)));
    await execute(records, (stream) => stream.writeToSocket(HOST, port, schema, options), 3);
    t.is(await got, expected);
    t.is(sockets.length, 1);
  }
});

test('a schema may reuse its buffer', async (t) => {
  const [got, bytes] = [signalled(), Buffer.alloc(1)];
  const { port } = await serve(t, (socket) => got.resolve(text(socket)));
  await execute(['a', 'b'], (stream) =>
    stream.writeToSocket(HOST, port, { serialize: (letter) => bytes.fill(letter) }),
  );
  t.is(await got, 'ab');
});

test('a slow peer that answers gets every byte', async (t) => {
  const closed = signalled();
  let bytes = 0;
  const { port } = await serve(t, (socket) => {
    socket.on('close', closed.resolve).on('data', (chunk) => {
      bytes += chunk.length;
      socket.pause().write('ok', () => setTimeout(() => socket.resume(), 1));
    });
  });
  const records = range(8000).map(() => 'x'.repeat(1000));
  await execute(records, (stream) => stream.writeToSocket(HOST, port, new SimpleStringSchema()));
  await closed;
  t.is(bytes, 8_000_000);
});

test('a peer that never closes its side does not hold the job', async (t) => {
  const { port } = await serve(t, (socket) => socket.resume(), { allowHalfOpen: true });
  await t.notThrowsAsync(
    execute(['a'], (stream) => stream.writeToSocket(HOST, port, new SimpleStringSchema())),
  );
});

test('a peer that closes or resets fails the job', async (t) => {
  for (const leave of ['end', 'resetAndDestroy']) {
    const { port } = await serve(t, (socket) => socket.once('data', () => socket[leave]()));
    const env = streamEnv();
    env.fromSequence(0, Number.MAX_SAFE_INTEGER).writeToSocket(HOST, port, new JsonSerializationSchema());
    await t.throwsAsync(env.execute(), {
      code: 'CONNECTION_FAILED',
      message: new RegExp(`write to ${HOST}:${port}`),
    });
  }
});

test('misuse of writeToSocket is named', async (t) => {
  const { port, server } = await serve(t, (socket) => socket.resume());
  const send = (schema) => execute([1], (stream) => stream.writeToSocket(HOST, port, schema));
  t.throws(() => send(SimpleStringSchema), { message: /new SimpleStringSchema\(\)/ });
  await t.throwsAsync(send(new SimpleStringSchema()), { code: 'INVALID_RECORD' });
  await t.throwsAsync(send({ serialize: (n) => n }), { message: /Uint8Array or a string/ });
  await once(server.close(), 'close');
  await t.throwsAsync(send(new JsonSerializationSchema()), { code: 'CONNECTION_FAILED', message: /nc -lk/ });
});

test('addSink waits for a function, or for a SinkFunction', async (t) => {
  const log = [];
  async function take(n) {
    log.push(`start ${n}`);
    await new Promise(setImmediate);
    log.push(`end ${n}`);
  }
  class Taker extends SinkFunction {
    invoke = take;
  }
  for (const sink of [take, new Taker()]) {
    await execute([1, 2], (numbers) => numbers.addSink(sink));
    t.deepEqual(log.splice(0), ['start 1', 'end 1', 'start 2', 'end 2']);
  }
  t.throws(() => streamEnv().fromElements(1).addSink({}), { message: /a SinkFunction with invoke/ });
});

test('each subtask opens, finishes and closes its own RichSinkFunction', async (t) => {
  class Logging extends RichSinkFunction {
    logs = [];
    open() {
      this.log = this.logs[this.getRuntimeContext().getIndexOfThisSubtask()] = ['open'];
    }
    invoke(n) {
      if (n === 'bad') throw new Error('bad');
      this.log.push(n);
    }
    finish() {
      this.log.push('finish');
    }
    close() {
      this.log.push('close');
    }
  }
  const [env, sink, failing] = [streamEnv(2), new Logging(), new Logging()];
  env.fromSequence(1, 2).addSink(sink);
  await env.execute();
  t.deepEqual(sink.logs, [
    ['open', 1, 'finish', 'close'],
    ['open', 2, 'finish', 'close'],
  ]);
  await t.throwsAsync(
    execute([1, 'bad'], (stream) => stream.addSink(failing).name('db')),
    { message: /"db" failed: bad/ },
  );
  t.deepEqual(failing.logs, [['open', 1, 'close']]);
});

test('a two-phase sink commits only when the input ends', async (t) => {
  for (const [end, expected] of [
    [(job) => job.input.end() && job.done, ['write', 'prepare', 'commit', 'close']],
    [(job) => job.stop(), ['write', 'abort', 'close']],
  ]) {
    const log = [];
    const noting = (...steps) => Object.fromEntries(steps.map((step) => [step, () => void log.push(step)]));
    const sink = { createWriter: () => noting('write', 'prepare', 'abort', 'close'), ...noting('commit') };
    const job = live(t, (stream) => stream.addSink(sink));
    job.input.write(1);
    await job.until(() => log.length > 0);
    await end(job);
    t.deepEqual(log, expected);
  }
});
