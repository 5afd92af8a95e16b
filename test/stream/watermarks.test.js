import { setImmediate } from 'node:timers/promises';
import test from 'ava';
import { count, TextInputFormat, WatermarkStrategy } from 'headwater';
import { ScriptedSource } from 'headwater/testing';
import { folder } from '../support/files.js';
import { signalled } from '../support/reading.js';
import { byTime, eagerClock, listed, rig, withTimestamps } from './_time-support.js';

const tens = (stream, strategy = byTime()) =>
  listed(stream.assignTimestampsAndWatermarks(strategy).timeWindowAll(10));
const slowly = (record) => setImmediate(record);

const LINES = Array.from({ length: 300 }, (_, time) => `${time}\n`).join('');
const BEFORE_THE_ASSIGNER = {
  nothing: (read) => read(),
  'map and filter': (read) =>
    read()
      .map(Number)
      .filter((time) => time >= 0),
  'flatMap and process': (read) =>
    read()
      .flatMap((line) => [line])
      .process((line) => [line]),
  mapAsync: (read) => read().mapAsync(slowly).map(Number),
  'mapAsync with a parallelism': (read) => read().mapAsync(slowly).setParallelism(3),
  union: (read) => read('/a').union(read('/b').setParallelism(1), read('/c').mapAsync(slowly)),
};

for (const [name, prepare] of Object.entries(BEFORE_THE_ASSIGNER)) {
  for (const parallelism of [1, 4]) {
    test(`no file makes another's records late, after ${name}, with parallelism ${parallelism}`, async (t) => {
      const directory = folder(t, { a: LINES, b: LINES, c: LINES });
      for (const options of [{}, { splitSize: 256 }]) {
        const env = rig(parallelism).env.setClock(eagerClock());
        const stream = prepare((path = '') => env.readFile(new TextInputFormat(options), directory + path));
        const counts = stream
          .assignTimestampsAndWatermarks(byTime(Number))
          .timeWindowAll(100)
          .aggregate({ n: count() });
        t.deepEqual(await counts.map(({ n }) => n).executeAndCollect(), [300, 300, 300]);
      }
    });
  }
}

test('a split that comes by two branches is open until it has ended on both', async (t) => {
  const env = rig().env.setClock(eagerClock());
  const times = env.fromSequence(0, 99);
  const united = times
    .union(times.mapAsync(slowly, { concurrency: 1 }))
    .assignTimestampsAndWatermarks(byTime(undefined, 100));
  t.deepEqual(
    await united
      .timeWindowAll(100)
      .aggregate({ n: count() })
      .map(({ n }) => n)
      .executeAndCollect(),
    [200],
  );
});

test('a source behind a buffer holds the watermark from the start', async (t) => {
  const { env, clock, script, input, run } = rig(2);
  const ticked = signalled();
  script.emit(50).advance(clock, 200).call(ticked.resolve);
  const buffered = env.addSource(splitSource([() => ticked, [3]])).setBufferTimeout(-1);
  t.deepEqual(await run(tens(input.union(buffered))), [['0..10:3', '50..60:50']]);
});

/** A bounded source. Each split is a list of batches, and of functions to wait for. */
function splitSource(...splits) {
  const createReader = (index) => {
    const steps = [...splits[index]];
    return {
      async read() {
        while (typeof steps[0] === 'function') await steps.shift()();
        return steps.shift() ?? null;
      },
      position: () => null,
      close: async () => {},
    };
  };
  return { isBounded: true, open: () => ({ enumerateSplits: () => [[...splits.keys()]], createReader }) };
}

for (const parallelism of [1, 4]) {
  test(`unopened splits hold the watermark, and the last moves it, with parallelism ${parallelism}`, async (t) => {
    const { env, clock, look, run } = rig(parallelism);
    const tick = () =>
      setImmediate()
        .then(() => clock.advance(10_000))
        .then(look);
    const source = splitSource([[1, 25], tick], [[2, 15], tick, [22]]);
    t.deepEqual(await run(tens(env.addSource(source), byTime().withIdleness(60_000))), [
      [],
      ['0..10:12'],
      ['10..20:15', '20..30:2522'],
    ]);
  });
}

test('windows fire while the only file is still being read', async (t) => {
  const { env, clock, sink } = rig(4);
  const path = folder(t, { a: Array.from({ length: 100_000 }, (_, time) => `${time}\n`).join('') });
  let read = 0;
  let readAtFirstResult;
  const times = env.readTextFile(path, { splitSize: 1e9 }).mapAsync(async (line) => {
    if (++read % 5000 === 0) await setImmediate().then(() => void clock.advance(200));
    return Number(line);
  });
  const counts = times.assignTimestampsAndWatermarks(byTime()).timeWindowAll(1000).aggregate({ n: count() });
  counts.map(() => (readAtFirstResult ??= read)).addSink(sink);
  await env.execute();
  t.is(sink.records.length, 100);
  t.true(readAtFirstResult < 100_000);
});

test('the watermark trails the greatest timestamp by the bound and a millisecond', async (t) => {
  const { clock, script, input, run } = rig();
  script.emit(100, 90).advance(clock, 200).emit(50).advance(clock, 200).emit(0);
  const stamped = input.assignTimestampsAndWatermarks(byTime(undefined, 5));
  t.deepEqual(await run(stamped.process((_time, context) => [context.timerService().currentWatermark()])), [
    [-Infinity, -Infinity, 94, 94],
  ]);
});

for (const [interval, expected] of [
  [undefined, [[], ['0..10:1'], [], ['10..20:10']]],
  [1000, [[], [], ['0..10:1'], ['10..20:10']]],
  [0, [[], [], [], ['0..10:1', '10..20:10']]],
]) {
  test(`a watermark interval of ${interval ?? 'the default'} governs when windows fire`, async (t) => {
    const { env, clock, script, input, look, run } = rig();
    if (interval !== undefined) env.getConfig().setAutoWatermarkInterval(interval);
    t.is(env.getConfig().getAutoWatermarkInterval(), interval ?? 200);
    script
      .emit(1, 10)
      .advance(clock, 199)
      .call(look)
      .advance(clock, 1)
      .call(look)
      .advance(clock, 800)
      .call(look);
    t.deepEqual(await run(tens(input)), expected);
  });
}

for (const place of ['before', 'after']) {
  for (const idles of [false, true]) {
    test(`a quiet source ${idles ? 'lets go with' : 'holds the watermark without'} idleness, assigned ${place} a union`, async (t) => {
      const { env, clock, script, input, look, run } = rig();
      const done = signalled();
      const quiet = env.addSource(new ScriptedSource().call(() => done));
      script
        .emit(1, 10)
        .advance(clock, 800)
        .call(look)
        .emit(11)
        .advance(clock, 400)
        .call(look)
        .call(done.resolve);
      const strategy = idles ? byTime().withIdleness(1000) : byTime();
      const stamp = (stream) => stream.assignTimestampsAndWatermarks(strategy);
      const united = place === 'before' ? stamp(input).union(stamp(quiet)) : stamp(input.union(quiet));
      t.deepEqual((await run(listed(united.timeWindowAll(10)))).slice(0, 2), [[], idles ? ['0..10:1'] : []]);
    });
  }
}

test('a source that is idle when the others end is not made late by their end', async (t) => {
  const { env, script, input, run } = rig();
  const ended = signalled();
  script
    .idle()
    .call(() => ended)
    .call(() => setImmediate())
    .emitAt(25, 'b');
  const other = env.addSource(new ScriptedSource().emitAt(1, 'a').watermark(9).call(ended.resolve));
  t.deepEqual(await run(listed(input.union(other).timeWindowAll(10))), [['0..10:a', '20..30:b']]);
});

test("an assigner may give a Date or a bigint, and without one the source's timestamps count", async (t) => {
  const { env, script, input } = rig();
  const timesOf = (stream, strategy) =>
    withTimestamps(stream.assignTimestampsAndWatermarks(strategy))
      .map(([, time]) => time)
      .executeAndCollect();
  script.emitAt(7, 'a');
  t.deepEqual(await timesOf(env.fromElements(new Date(5), 6n, -0.5), byTime()), [5, 6, -1]);
  t.deepEqual(await timesOf(input, WatermarkStrategy.forMonotonousTimestamps()), [7]);
  t.deepEqual(
    await timesOf(
      input,
      byTime((_record, time) => time + 1),
    ),
    [8],
  );
  for (const bad of [null, '2026-01-01', NaN, new Date(NaN)])
    await t.throwsAsync(timesOf(env.fromElements(bad), byTime()), {
      code: 'INVALID_RECORD',
      message: /epoch milliseconds/,
    });
  await t.throwsAsync(timesOf(env.fromElements(1), WatermarkStrategy.forMonotonousTimestamps()), {
    message: /withTimestampAssigner/,
  });
  t.throws(() => WatermarkStrategy.forBoundedOutOfOrderness(-1), { code: 'INVALID_OPTION' });
});
