import test from 'ava';
import fc from 'fast-check';
import {
  avg,
  count,
  ListStateDescriptor,
  MapStateDescriptor,
  max,
  OutputTag,
  StreamExecutionEnvironment,
  ValueStateDescriptor,
  WatermarkStrategy,
} from 'headwater';
import { ManualClock } from 'headwater/testing';
import { folder } from '../support/files.js';
import { SEED, signalled } from '../support/reading.js';
import { checkpointedEnv, chunkSource, INTERVAL, Ledger, never, runUntil } from './_jobs.js';

const PROPERTY = {
  seed: Number(process.env.PROPERTY_SEED ?? SEED),
  numRuns: Number(process.env.PROPERTY_RUNS ?? 12),
};
const SPREAD = 30;

const stamped = (events) =>
  events.assignTimestampsAndWatermarks(
    WatermarkStrategy.forBoundedOutOfOrderness(SPREAD).withTimestampAssigner(({ time }) => time),
  );

const buffering = {
  processElement({ time, value }, context) {
    const total = context.getState(new ValueStateDescriptor('total'));
    total.update((total.value() ?? 0n) + BigInt(value));
    context.getListState(new ListStateDescriptor('times')).add(new Date(time));
    const byParity = context.getMapState(new MapStateDescriptor('byParity'));
    byParity.put([value % 2], (byParity.get([value % 2]) ?? 0) + 1);
    context.timerService().registerEventTimeTimer(1e6);
    context.timerService().registerProcessingTimeTimer(1e9);
  },
  onTimer: (time, context) => [
    [
      time,
      context.getCurrentKey(),
      String(context.getState(new ValueStateDescriptor('total')).value()),
      context.getListState(new ListStateDescriptor('times')).get(),
      context.getMapState(new MapStateDescriptor('byParity')).entries(),
    ],
  ],
};

const JOBS = {
  'a rolling sum': (events) => events.keyBy('key').sum('value'),
  'a rolling reduce with a composite key': (events) =>
    events
      .map((event) => ({ ...event, all: [event.value] }))
      .keyBy(({ key, value }) => [key, value % 2])
      .reduce((a, b) => (a.all.push(b.value), a)),
  'rolling aggregates': (events) =>
    events.keyBy('key').aggregate({ n: count(), mean: avg('value'), most: max('time') }),
  'tumbling windows': (events) =>
    stamped(events)
      .keyBy('key')
      .timeWindow(20)
      .aggregate({ n: count(), mean: avg('value') }),
  'sliding windows': (events) =>
    stamped(events)
      .keyBy('key')
      .timeWindow(25, 10)
      .apply((all, key, window) => [[key, window, all]]),
  sessions: (events) => stamped(events).keyBy('key').sessionWindow(6).aggregate({ n: count() }),
  'windows of windows': (events) =>
    stamped(events).keyBy('key').timeWindow(10).sum('value').timeWindowAll(50).aggregate({ n: count() }),
  'sliding count windows': (events) => events.keyBy('key').countWindow(3, 2).sum('value'),
  'keyed state and timers': (events) => stamped(events).keyBy('key').process(buffering),
  'mapAsync before windows': (events) =>
    stamped(
      events.mapAsync((event) => new Promise((resolve) => setImmediate(resolve, event)), { concurrency: 2 }),
    )
      .keyBy('key')
      .timeWindow(20)
      .sum('value'),
  'buffers that wait for ever': (events, env) => (env.setBufferTimeout(-1), events.keyBy('key').sum('value')),
};

const EVENT = fc.record({
  key: fc.constantFrom('a', 'b', null, 7),
  jitter: fc.nat(SPREAD - 1),
  value: fc.nat(99),
});
const STEP = fc.record({
  events: fc.array(EVENT, { maxLength: 8 }),
  before: fc.constantFrom('nothing', 'checkpoint', 'checkpoint meanwhile', 'stop', 'crash'),
  parallelism: fc.integer({ min: 1, max: 3 }),
});

const sorted = (records) => records.map((record) => JSON.stringify(record)).sort();

for (const [title, build] of Object.entries(JOBS)) {
  test(`${title}: the output is the same through stops, crashes and changes of parallelism`, async (t) => {
    const property = fc.asyncProperty(fc.array(STEP, { minLength: 4, maxLength: 14 }), async (steps) => {
      let time = 0;
      const chunks = steps.map(({ events }) =>
        events.map(({ key, jitter, value }) => ({ key, value, time: (time += 2) - jitter })),
      );
      const plain = StreamExecutionEnvironment.getExecutionEnvironment().setClock(new ManualClock());
      const expected = await build(plain.addSource(chunkSource(chunks)), plain).executeAndCollect();

      const [directory, ledger, taken] = [folder(t), new Ledger(), new Set()];
      for (let run = 0, isOver = false; !isOver; run++) {
        const { env, clock } = checkpointedEnv(directory, {
          parallelism: steps[run % steps.length].parallelism,
        });
        const controller = new AbortController();
        const source = chunkSource(chunks, (index) => {
          const action = taken.has(index) ? 'nothing' : steps[index]?.before;
          taken.add(index);
          if (action === 'crash') throw new Error('crash');
          if (action === 'stop') controller.abort();
          if (action === 'checkpoint meanwhile') void clock.advance(INTERVAL);
          return action === 'checkpoint' ? clock.advance(INTERVAL) : new Promise(setImmediate);
        });
        build(env.addSource(source), env).addSink(ledger);
        isOver = await env.execute('test', { signal: controller.signal }).then(
          ({ stopped }) => !stopped,
          (error) => (error.cause?.message === 'crash' ? false : Promise.reject(error)),
        );
      }
      t.deepEqual(sorted(ledger.records), sorted(expected));
    });
    await fc.assert(property, PROPERTY);
  });
}

for (const [title, build] of Object.entries({
  'rolling sums': (pairs) =>
    pairs
      .keyBy(0)
      .sum(1)
      .filter(([, total]) => total >= 3),
  'time windows': (pairs) => pairs.keyBy(0).timeWindow(1e9).sum(1),
  sessions: (pairs) => pairs.keyBy(0).sessionWindow(1e9).sum(1),
  'count windows': (pairs) => pairs.keyBy(0).countWindow(3).sum(1),
  'keyed state': (pairs) =>
    pairs.keyBy(0).process(([key], context) => {
      const seen = context.getListState(new ListStateDescriptor('seen'));
      seen.add(1);
      return seen.get().length >= 3 ? [[key, seen.get().length]] : [];
    }),
})) {
  test(`${title} that change while a checkpoint is written are stored as they were`, async (t) => {
    const pairs = Array.from({ length: 3000 }, (_, key) => [key, 1]);
    const job = { directory: folder(t), chunks: [pairs, pairs, pairs], build, ledger: new Ledger() };
    const { env, clock } = checkpointedEnv(job.directory);
    const prepared = signalled();
    let checkpoint;
    const source = chunkSource(job.chunks, async (index) => {
      if (index === 1) checkpoint = clock.advance(INTERVAL);
      if (index === 1) await prepared;
      if (index === 2) await checkpoint.then(() => Promise.reject(new Error('crash')));
    });
    const input = env.addSource(source);
    build(input).addSink(job.ledger);
    input.addSink({
      createWriter: () => ({ write() {}, prepare: () => void (checkpoint && prepared.resolve()) }),
    });
    await t.throwsAsync(env.execute(), { message: /crash/ });
    t.like(await runUntil(undefined, job), { recordsRead: 6000 });
    t.deepEqual(sorted(job.ledger.records), sorted(pairs.map(([key]) => [key, 3])));
  });
}

test('a window that has fired stays closed in a resumed job', async (t) => {
  const late = new OutputTag('late');
  const build = (events) => {
    const sums = stamped(events).keyBy('key').timeWindow(10).sideOutputLateData(late).sum('value');
    return sums
      .map(({ time }) => `window of ${time}`)
      .union(sums.getSideOutput(late).map(({ time }) => `late ${time}`));
  };
  const chunks = [1, 100, 2].map((time) => [{ key: 'a', value: 1, time }]);
  const job = { directory: folder(t), chunks, build, ledger: new Ledger() };
  const { env, clock } = checkpointedEnv(job.directory);
  const source = chunkSource(
    chunks,
    (index) => index === 2 && clock.advance(INTERVAL).then(() => Promise.reject(new Error('crash'))),
  );
  build(env.addSource(source)).addSink(job.ledger);
  await t.throwsAsync(env.execute());
  await runUntil(undefined, job);
  t.deepEqual(job.ledger.records, ['window of 1', 'late 2', 'window of 100']);
});

test('processing-time windows and timers that fell due while the job was down fire at once', async (t) => {
  const timer = {
    processElement: (_pair, context) => context.timerService().registerProcessingTimeTimer(7000),
    onTimer: (time) => [time],
  };
  const build = (pairs) => pairs.keyBy(0).timeWindow(5000).sum(1).union(pairs.keyBy(0).process(timer));
  const job = {
    directory: folder(t),
    chunks: [
      [
        ['a', 1],
        ['a', 2],
      ],
    ],
    build,
    ledger: new Ledger(),
  };
  t.like(await runUntil(1, job), { stopped: true });
  t.deepEqual(job.ledger.records, []);

  const { env, clock } = checkpointedEnv(job.directory, { now: 60_000 });
  const controller = new AbortController();
  const source = chunkSource(job.chunks, () => clock.advance(0).then(() => (controller.abort(), never())));
  build(env.addSource(source)).addSink(job.ledger);
  await env.execute('test', { signal: controller.signal });
  t.deepEqual(job.ledger.records, [['a', 3], 7000]);
});

test('state keeps its time of expiry', async (t) => {
  const build = (words) =>
    words
      .keyBy((word) => word)
      .process((word, context) => {
        const seen = context.getState(new ValueStateDescriptor('seen').enableTimeToLive(100));
        if (seen.value()) return [];
        seen.update(true);
        return [word];
      });
  const job = { directory: folder(t), chunks: [['a'], ['a', 'b'], ['a', 'b']], build, ledger: new Ledger() };
  for (const [stopAt, now] of [
    [1, 0],
    [2, 99],
    [undefined, 100],
  ])
    await runUntil(stopAt, { ...job, now });
  t.deepEqual(job.ledger.records, ['a', 'b', 'a']);
});

for (const [title, stopAt] of [
  ['goes on', 2],
  ['has ended', undefined],
]) {
  test(`records inside mapAsync are stored as they came in, while the input ${title}`, async (t) => {
    const numbers = Array.from({ length: stopAt ? 50 : 4 }, (_, n) => ({ n }));
    const job = { directory: folder(t), chunks: [numbers, []], ledger: new Ledger() };
    const { env } = checkpointedEnv(job.directory);
    const controller = new AbortController();
    const increment = (record) => ++record.n;
    const stuck = async (record) => {
      if (increment(record) !== 3) return record.n;
      await passed;
      controller.abort();
      return never();
    };
    const passed = signalled();
    const results = env.addSource(chunkSource(job.chunks)).mapAsync(stuck);
    results.addSink(job.ledger);
    results.addSink((n) => n === 2 && setImmediate(passed.resolve));
    t.like(await env.execute('test', { signal: controller.signal }), { stopped: true });
    t.deepEqual(job.ledger.records, [1, 2]);
    await runUntil(undefined, {
      ...job,
      build: (records) => records.mapAsync(async (record) => increment(record)),
    });
    t.deepEqual(
      job.ledger.records,
      numbers.map((_, n) => n + 1),
    );
  });
}

test('checkpoints do not let records pile up before a mapAsync that is stuck', async (t) => {
  const { env, clock } = checkpointedEnv(folder(t));
  const [controller, called] = [new AbortController(), signalled()];
  const chunks = Array.from({ length: 20 }, () => Array.from({ length: 100 }, () => 1));
  env
    .addSource(chunkSource(chunks))
    .mapAsync(() => (called.resolve(), never()))
    .addSink(() => {});
  const job = env.execute('test', { signal: controller.signal });
  await called;
  await clock.advance(10 * INTERVAL);
  controller.abort();
  t.like(await job, { stopped: true, recordsRead: 100 });
});

test('a mapAsync with more records than a checkpoint takes in works them off first', async (t) => {
  const { env, clock } = checkpointedEnv(folder(t));
  let total = 0;
  env
    .addSource(chunkSource([[0]]))
    .flatMap(() => Array.from({ length: 110_000 }, (_, n) => n))
    .mapAsync(async (n) => (n === 0 && void clock.advance(INTERVAL), n))
    .addSink((n) => void (total += Number(n === total)));
  await env.execute();
  t.is(total, 110_000);
});

class Trip {
  fare = 2;
  get doubled() {
    return 2 * this.fare;
  }
}

function keeping(value) {
  return (steps, env) => {
    env.registerType(Trip);
    return steps
      .keyBy(() => 'key')
      .process((step, context) => {
        const state = context.getState(new ValueStateDescriptor('kept'));
        if (step === 'read') return [state.value()];
        state.update(value);
        return [];
      });
  };
}

test('values come back as they were', async (t) => {
  const value = {
    numbers: [-0, NaN, Infinity, -Infinity, 0.1, 2n ** 70n],
    absent: [undefined, null],
    texts: ['\ud800', 'a\nb\u2028', ''],
    dates: [new Date(5), new Date(NaN)].map((date) => ({ date: Number.isNaN(+date) ? String(date) : date })),
    collections: [new Map([[[1], new Set(['x'])]]), /a/gi],
    bytes: [
      Buffer.from('abc'),
      new Uint8Array([1, 2]).subarray(1),
      new Float64Array([0.5]),
      new BigInt64Array([1n]),
    ],
    lookalikes: [
      { $: 'date', v: 1 },
      JSON.parse('{"__proto__":{"a":1}}'),
      Object.assign(Object.create(null), { a: 1 }),
    ],
    trip: new Trip(),
  };
  const job = {
    directory: folder(t),
    chunks: [['write'], ['read']],
    build: keeping(value),
    ledger: new Ledger(),
  };
  await runUntil(1, job);
  await runUntil(undefined, job);
  const [restored] = job.ledger.records;
  t.not(restored, value);
  t.deepEqual(restored, value);
  t.is(restored.trip.doubled, 4);
  t.is(Object.getPrototypeOf(restored.lookalikes[2]), null);
});

const cycle = {};
cycle.self = cycle;
for (const [value, message] of [
  [{ f() {} }, /Cannot checkpoint "process": its state holds a function/],
  [cycle, /contains itself/],
  [new URL('file:///a'), /a URL, whose content is not all in public fields/],
  [new (class Other extends Trip {})(), /would lose its methods\. Call env\.registerType\(Other\)/],
]) {
  test(`state that cannot be stored is an error: ${message.source}`, async (t) => {
    await t.throwsAsync(runUntil(1, { directory: folder(t), chunks: [['write']], build: keeping(value) }), {
      code: 'INVALID_JOB',
      message,
    });
  });
}

test('what a regular expression has matched keeps its groups', async (t) => {
  const build = (lines) =>
    lines
      .map((line) => /(?<name>\w)=/.exec(line))
      .countWindowAll(2)
      .apply((matches) => matches.map((match) => [match.groups?.name, match.index, ...match]));
  const job = { directory: folder(t), chunks: [[' a=1'], ['b=2']], build, ledger: new Ledger() };
  await runUntil(1, job);
  await runUntil(undefined, job);
  t.deepEqual(job.ledger.records, [
    ['a', 1, 'a=', 'a'],
    ['b', 0, 'b=', 'b'],
  ]);
});
