import test from 'ava';
import { Time } from 'headwater';
import { ManualClock } from 'headwater/testing';
import { rig } from './_time-support.js';

test('a manual clock stops at each timer in order, also at those set on the way', async (t) => {
  const clock = new ManualClock(new Date(1000));
  const log = [];
  const note = (name) => () => void log.push(`${name} ${clock.now()}`);
  clock.setTimer(30, note('c'));
  clock.setTimer(10, async () => void clock.setTimer(5, note('a')));
  clock.setTimer(30, note('d'));
  clock.setTimer(20, note('cancelled'))();
  clock.setTimer(1031, note('never'));
  await Promise.all([clock.advance(30), clock.advance(Time.seconds(1))]);
  t.deepEqual(log, ['a 1015', 'c 1030', 'd 1030']);
  t.is(clock.now(), 2030);
});

test('a manual clock refuses what is no time', (t) => {
  for (const bad of [-1, NaN, Infinity, '5', undefined, null, new Date(5)])
    t.throws(() => new ManualClock().advance(bad), { instanceOf: RangeError });
  t.throws(() => new ManualClock('noon'), { instanceOf: RangeError });
});

test('each step of a script waits for the one before, and a script can run again', async (t) => {
  const { script, input, look, run } = rig(2);
  script.emit(1, 2).call(look).emit(3);
  t.deepEqual(await run(input), [[1, 2], [3]]);
  t.deepEqual(await input.executeAndCollect(), [1, 2, 3]);
});

test('a step that throws fails the job, and waitFor with it', async (t) => {
  const { script, input, sink, run } = rig();
  const cause = new Error('boom');
  script.emit(1).call(() => Promise.reject(cause));
  const waiting = t.throwsAsync(sink.waitFor(2), { message: 'The job ended with 1 of 2 records.' });
  const failure = await t.throwsAsync(run(input));
  t.is(failure.cause, cause);
  t.is((await waiting).cause, failure);
});

test('a job that stays open is driven from outside, and ends by its signal', async (t) => {
  const { env, clock, script, input, sink } = rig();
  const controller = new AbortController();
  script.emit(1, 2).stayOpen();
  input.union(input.timeWindowAll(10).reduce((a, b) => a + b)).addSink(sink);
  const job = env.execute('open', { signal: controller.signal });
  t.deepEqual(await sink.waitFor(2), [1, 2]);
  await clock.advance(10);
  t.deepEqual(sink.take(), [1, 2, 3]);
  t.deepEqual(sink.records, []);
  controller.abort();
  await t.throwsAsync(job, { name: 'AbortError', any: true });
});
