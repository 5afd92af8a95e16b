import { deepStrictEqual } from 'node:assert';
import test from 'ava';
import fc from 'fast-check';
import {
  count,
  EventTimeSessionWindows,
  OutputTag,
  SlidingEventTimeWindows,
  sum,
  TumblingEventTimeWindows,
} from 'headwater';
import { CollectingSink } from 'headwater/testing';
import { holds } from '../support/arbitraries.js';
import { byTime, rig, sorted, warningsOf, withTimestamps } from './_time-support.js';

const times = fc.integer({ min: -40, max: 40 });
const lengths = fc.integer({ min: 1, max: 12 });
const event = fc.record({ key: fc.constantFrom('a', 'b', null, 7), time: times });
const listOf = (item) =>
  fc.array(item, { maxLength: 40, size: 'max' }).map((items) => items.map((one, id) => ({ ...one, id })));
const layout = fc.record({
  isKeyed: fc.boolean(),
  parallelism: fc.constantFrom(1, 3),
  call: fc.constantFrom('apply', 'aggregate', 'reduce'),
});

const SHAPES = {
  tumbling: fc.tuple(lengths, times).map(([size, n]) => ({ size, slide: size, offset: n % size })),
  sliding: fc.tuple(lengths, lengths, times).map(([size, slide, n]) => ({ size, slide, offset: n % slide })),
  session: lengths.map((gap) => ({ gap })),
};

function assignerOf({ size, slide, offset, gap }) {
  if (gap) return EventTimeSessionWindows.withGap(gap);
  return size === slide
    ? TumblingEventTimeWindows.of(size, offset)
    : SlidingEventTimeWindows.of(size, slide, offset);
}

/** Each record is a bit of its own, so a sum tells exactly which records a window holds. */
const toRow = ({ key, id }) => ({ key, bit: 2 ** id, nested: { bits: [2 ** id] } });
const total = (numbers) => numbers.reduce((a, b) => a + b, 0);

function computed(windows, { isKeyed, call }) {
  if (call === 'aggregate') {
    return windows
      .aggregate({ bits: sum('bit'), size: count() })
      .map(({ key = null, window, bits, size }) => [key, window.start, window.end, bits, size]);
  }
  if (call === 'reduce')
    return windows
      .reduce((a, b) => (a.nested.bits.push(...b.nested.bits), a))
      .map(({ nested }) => total(nested.bits));
  const describe = (rows, key, { start, end }) => [
    [key, start, end, total(rows.map(({ bit }) => bit)), rows.length],
  ];
  return windows.apply(isKeyed ? describe : (rows, window) => describe(rows, null, window));
}

function resultOf({ key, start, end, ids }, { call }) {
  const bits = total(ids.map((id) => 2 ** id));
  return call === 'reduce' ? bits : [key, start, end, bits, ids.length];
}

/** Flink's window operator, as plainly as it can be put. */
function reference(steps, shape, lateness, how) {
  let open = [];
  let watermark = -Infinity;
  const results = [];
  const late = [];
  const fire = (window) => results.push([resultOf(window, how), window.end - 1]);
  const isClosed = ({ end }) => end - 1 + lateness <= watermark;

  function windowsFor(key, time) {
    const own = open.filter((window) => window.key === key);
    if (shape.gap) {
      const touching = own.filter(({ start, end }) => start <= time + shape.gap && time <= end);
      open = open.filter((window) => !touching.includes(window));
      const start = Math.min(time, ...touching.map((window) => window.start));
      const end = Math.max(time + shape.gap, ...touching.map((window) => window.end));
      return [{ key, start, end, ids: touching.flatMap(({ ids }) => ids) }];
    }
    return Array.from({ length: shape.size }, (_, back) => time - back)
      .filter((start) => (start - shape.offset) % shape.slide === 0)
      .map(
        (start) =>
          own.find((window) => window.start === start) ?? { key, start, end: start + shape.size, ids: [] },
      );
  }

  for (const { key, time, id, mark } of [...steps, { mark: Infinity }]) {
    if (mark !== undefined) {
      open.filter(({ end }) => end - 1 > watermark && end - 1 <= mark).forEach(fire);
      watermark = Math.max(watermark, mark);
      open = open.filter((window) => !isClosed(window));
      continue;
    }
    const windows = windowsFor(how.isKeyed ? key : null, time).filter((window) => !isClosed(window));
    for (const window of windows) {
      window.ids.push(id);
      if (!open.includes(window)) open.push(window);
      if (window.end - 1 <= watermark) fire(window);
    }
    if (windows.length === 0 && time + lateness <= watermark) late.push([2 ** id, time]);
  }
  return { results, late };
}

const windowed = (stream, shape, { isKeyed }) =>
  isKeyed ? stream.keyBy('key').window(assignerOf(shape)) : stream.windowAll(assignerOf(shape));

for (const [kind, shapes] of Object.entries(SHAPES)) {
  test.serial(`${kind} windows over shuffled times equal a plain computation`, async (t) => {
    const property = fc.asyncProperty(listOf(event), shapes, layout, async (events, shape, how) => {
      const rows = rig(how.parallelism)
        .env.fromCollection(events)
        .assignTimestampsAndWatermarks(byTime(({ time }) => time, 80))
        .map(toRow);
      const results = await withTimestamps(computed(windowed(rows, shape, how), how)).executeAndCollect();
      const inOrder = events.toSorted((a, b) => a.time - b.time);
      deepStrictEqual(sorted(results), sorted(reference(inOrder, shape, 0, how).results));
    });
    await t.notThrowsAsync(holds(property, 100));
  });

  test.serial(`${kind} windows fire, fire again and refuse late records as Flink's do`, async (t) => {
    const step = fc.oneof(
      { arbitrary: event, weight: 5 },
      { arbitrary: fc.record({ mark: times }), weight: 1 },
    );
    const settings = fc.record({ lateness: fc.constantFrom(0, 1, 9, 30), readsLate: fc.boolean() });
    const property = fc.asyncProperty(
      listOf(step),
      shapes,
      layout,
      settings,
      async (steps, shape, how, { lateness, readsLate }) => {
        const { env, script, input, run } = rig(how.parallelism);
        for (const one of steps) {
          if (one.mark === undefined) script.emitAt(one.time, toRow(one));
          else script.watermark(one.mark);
        }
        const tag = new OutputTag('late');
        const late = new CollectingSink();
        const windows = windowed(input, shape, how).allowedLateness(lateness).sideOutputLateData(tag);
        const output = computed(windows, how);
        if (readsLate)
          withTimestamps(
            windows
              .sum('bit')
              .getSideOutput(tag)
              .map(({ bit }) => bit),
          ).addSink(late);
        let results;
        const warnings = await warningsOf(async () => ([results] = await run(withTimestamps(output))));

        const expected = reference(steps, shape, lateness, how);
        deepStrictEqual(sorted(results), sorted(expected.results));
        deepStrictEqual(sorted(late.records), sorted(readsLate ? expected.late : []));
        // Each of the two windows counts its own, and only the one whose side output is not read warns.
        deepStrictEqual(
          env.getLastJobExecutionResult().lateRecords,
          expected.late.length * (readsLate ? 2 : 1),
        );
        deepStrictEqual(
          warnings.map(({ code }) => code),
          expected.late.length > 0 ? ['LATE_RECORDS'] : [],
        );
      },
    );
    await t.notThrowsAsync(holds(property, 120));
  });
}

for (const [kind, slides] of Object.entries({ count: fc.constant(undefined), 'sliding count': lengths })) {
  test.serial(`${kind} windows equal a plain computation`, async (t) => {
    const property = fc.asyncProperty(
      listOf(event),
      lengths,
      slides,
      layout,
      async (events, size, slide, how) => {
        const rows = rig(how.parallelism)
          .env.fromCollection(events)
          .assignTimestampsAndWatermarks(byTime(({ time }) => time))
          .map(toRow);
        const windows = how.isKeyed
          ? rows.keyBy('key').countWindow(size, slide)
          : rows.countWindowAll(size, slide);
        const expected = [];
        const step = slide ?? size;
        for (const key of how.isKeyed ? new Set(events.map((one) => one.key)) : [null]) {
          const own = events.filter((one) => !how.isKeyed || one.key === key);
          for (let last = step; last - step < own.length; last += step) {
            const held = own.slice(Math.max(last - size, 0), last);
            const at = held.map(({ time }) => time);
            const window = {
              key,
              start: Math.min(...at),
              end: Math.max(...at) + 1,
              ids: held.map(({ id }) => id),
            };
            if (held.length > 0) expected.push(resultOf(window, how));
          }
        }
        deepStrictEqual(sorted(await computed(windows, how).executeAndCollect()), sorted(expected));
      },
    );
    await t.notThrowsAsync(holds(property, 100));
  });
}
