import test from 'ava';
import {
  count,
  OutputTag,
  ProcessingTimeSessionWindows,
  SlidingEventTimeWindows,
  SlidingProcessingTimeWindows,
  sum,
  Time,
  TumblingEventTimeWindows,
  TumblingProcessingTimeWindows,
} from 'headwater';
import { byTime, listed, rig, sorted, warningsOf, withTimestamps } from './_time-support.js';

test('without timestamps, a window fires when the clock reaches its end, and the last at the end', async (t) => {
  const { clock, script, input, look, run } = rig(2);
  script.emit(['a', 1], ['a', 1]).advance(clock, 4999).emit(['a', 1]).call(look);
  script.advance(clock, 1).call(look).emit(['a', 1]);
  t.deepEqual(await run(input.keyBy(0).timeWindow(Time.seconds(5)).sum(1)), [[], [['a', 3]], [['a', 1]]]);
});

for (const [name, assigner, expected] of [
  ['tumbling', TumblingProcessingTimeWindows.of(10, 3), [['-7..3:a'], ['3..13:b'], ['23..33:c']]],
  [
    'sliding',
    SlidingProcessingTimeWindows.of(10, 5),
    [['-5..5:a'], ['0..10:ab', '5..15:b'], ['20..30:c', '25..35:c']],
  ],
  ['session', ProcessingTimeSessionWindows.withGap(10), [[], ['0..15:ab'], ['25..35:c']]],
]) {
  test(`${name} processing-time windows ignore timestamps and watermarks`, async (t) => {
    const { clock, script, input, look, run } = rig();
    script.emitAt(900, 'a').watermark(5000).advance(clock, 5).call(look);
    script.emitAt(1, 'b').advance(clock, 20).call(look).emitAt(2, 'c');
    t.deepEqual(await run(listed(input.windowAll(assigner))), expected);
  });
}

test('an event-time window fires when the watermark reaches its last millisecond', async (t) => {
  const { clock, script, input, look, run } = rig();
  script.emitAt(9, 'a').emitAt(10, 'b').watermark(8).advance(clock, 1000).call(look).watermark(9).call(look);
  t.deepEqual(await run(withTimestamps(listed(input.timeWindowAll(10)))), [
    [],
    [['0..10:a', 9]],
    [['10..20:b', 19]],
  ]);
});

test('sessions that touch merge, and a record can join two', async (t) => {
  const { script, input, run } = rig();
  script.emitAt(0, 'a').emitAt(20, 'c').emitAt(31, 'd').emitAt(10, 'b');
  t.deepEqual(await run(listed(input.keyBy(() => 1).sessionWindow(10))), [['0..30:abc', '31..41:d']]);
});

test('a timestamp as great as they come gets its windows', async (t) => {
  const { script, input, run } = rig();
  script.emitAt(Number.MAX_SAFE_INTEGER, 'a');
  t.is((await run(listed(input.timeWindowAll(1))))[0].length, 1);
});

test('windows after windows', async (t) => {
  const { script, input, look, run } = rig(3);
  for (const time of [1, 2, 11, 19, 21]) script.emitAt(time, time % 2);
  script.watermark(19).call(look);
  const counts = input
    .keyBy((n) => n)
    .timeWindow(10)
    .aggregate({ n: count() });
  const totals = counts.timeWindowAll(20).aggregate({ n: sum('n') });
  t.deepEqual(await run(totals.map(({ n, window }) => [window.start, n])), [[[0, 4]], [[20, 1]]]);
});

test('the last processing-time windows are not late for event-time windows after them', async (t) => {
  const { script, input, run } = rig();
  script.emit('a', 'b');
  const counts = input.timeWindowAll(10).aggregate({ n: count() });
  const stamped = counts.assignTimestampsAndWatermarks(byTime(({ window }) => window.start));
  t.deepEqual(
    await run(
      stamped
        .timeWindowAll(100)
        .sum('n')
        .map(({ n }) => n),
    ),
    [[2]],
  );
});

test('partial count windows are not late for time windows after them', async (t) => {
  const { env } = rig();
  const stamped = env.fromElements(1, 500).assignTimestampsAndWatermarks(byTime());
  const counts = stamped
    .keyBy((n) => n)
    .countWindow(5)
    .aggregate({ n: count() });
  t.deepEqual(
    await counts
      .timeWindowAll(10)
      .sum('n')
      .map(({ n }) => n)
      .executeAndCollect(),
    [2],
  );
  t.is(env.getLastJobExecutionResult().lateRecords, 0);
});

test('a count window fires when it is full, and without timestamps has the times of the clock', async (t) => {
  const { clock, script, input, look, run } = rig();
  script.emit('a').advance(clock, 7).call(look).emit('b', 'c').call(look);
  t.deepEqual(await run(listed(input.countWindowAll(2))), [[], ['0..8:ab'], ['7..8:c']]);
});

test('timestamps pass through map, filter, flatMap, mapAsync, union and rolling aggregates', async (t) => {
  const { env } = rig(3);
  const stamped = (...times) => env.fromCollection(times).assignTimestampsAndWatermarks(byTime());
  const stream = stamped(1, 2, 3)
    .map((n) => n * 10)
    .filter((n) => n !== 20)
    .flatMap((n) => [n, n + 1])
    .mapAsync(async (n) => -n)
    .union(stamped(7))
    .keyBy((n) => n)
    .reduce((a) => a);
  t.deepEqual(
    sorted(await withTimestamps(stream).executeAndCollect()),
    sorted([
      [-10, 1],
      [-11, 1],
      [-30, 3],
      [-31, 3],
      [7, 7],
    ]),
  );
});

test('a window with more results than a batch holds loses none', async (t) => {
  const windows = rig(2)
    .env.fromSequence(1, 5000)
    .keyBy((n) => n)
    .timeWindow(10);
  t.is((await windows.apply(([n]) => [n, n]).executeAndCollect()).length, 10_000);
});

test.serial('late records are counted, and warned of once unless their side output is read', async (t) => {
  for (const isRead of [false, true]) {
    const { env, script, input, run } = rig(4);
    script.watermark(50).emitAt(5, 'a', 'b').emitAt(6, 'c');
    const tag = new OutputTag('late');
    const results = listed(
      input
        .keyBy((letter) => letter)
        .timeWindow(10)
        .sideOutputLateData(tag),
    ).name('tens');
    const warnings = await warningsOf(async () => {
      const [records] = await run(isRead ? results.getSideOutput(tag) : results);
      t.deepEqual(records.sort(), isRead ? ['a', 'b', 'c'] : []);
    });
    t.is(env.getLastJobExecutionResult().lateRecords, 3);
    t.is(warnings.length, isRead ? 0 : 1);
    if (!isRead) t.regex(warnings[0].message, /"tens" has dropped .* 45 ms behind the watermark/);
  }
});

test('event-time windows refuse records with no timestamp', async (t) => {
  const { env } = rig();
  const plain = env.fromElements(1);
  for (const windows of [
    plain.windowAll(TumblingEventTimeWindows.of(10)),
    plain.timeWindowAll(10).allowedLateness(5),
    plain.sessionWindowAll(10).sideOutputLateData(new OutputTag('late')),
    plain.union(env.fromElements(2).assignTimestampsAndWatermarks(byTime())).timeWindowAll(10),
  ]) {
    await t.throwsAsync(listed(windows).executeAndCollect(), {
      code: 'INVALID_JOB',
      message: /assignTimestampsAndWatermarks/,
    });
  }
});

test('mistakes in declaring a window are errors at once', (t) => {
  const { input } = rig();
  for (const [declare, message] of [
    [() => input.timeWindowAll(0), /size of a window .* at least 1/],
    [() => input.timeWindowAll('5s'), /Time\.seconds\(5\)/],
    [() => input.timeWindowAll(Time.days(1), 1), /Make the slide longer/],
    [() => input.sessionWindowAll(-1), /gap of a session/],
    [() => input.countWindowAll(1.5), /whole number/],
    [() => input.windowAll(10), /WindowAssigner/],
    [() => SlidingEventTimeWindows.of(10, 5, 5), /offset/],
    [() => input.countWindowAll(2).allowedLateness(1), /for event-time windows/],
    [() => input.timeWindowAll(2).sideOutputLateData('late'), /OutputTag/],
    [() => input.timeWindowAll(2).aggregate({ window: count() }), /cannot be named "window"/],
    [() => input.timeWindowAll(2).sum(0).setParallelism(2), /in one place/],
    [() => input.timeWindowAll(2).sum(0).getSideOutput(new OutputTag('x')), /no side output "x"/],
  ]) {
    t.throws(declare, { message });
  }
});
