import { deepStrictEqual } from 'node:assert';
import test from 'ava';
import fc from 'fast-check';
import { avg, count, max, min, sum } from 'headwater';
import { holds } from '../support/arbitraries.js';
import { newEnv } from '../support/reading.js';
import { rig, sorted } from './_time-support.js';

const keyed = (...records) => rig().env.fromCollection(records).keyBy(0);

const CALLS = {
  ...Object.fromEntries(
    ['sum', 'min', 'max', 'minBy', 'maxBy'].map((call) => [call, (rows) => rows[call]('value')]),
  ),
  reduce: (rows) => rows.reduce((a, b) => ((a.value = (a.value * 3 + b.value) % 101), a)),
  aggregate: (rows) =>
    rows.aggregate({
      n: count(),
      total: sum('value'),
      mean: avg('value'),
      low: min('value'),
      high: max('value'),
    }),
};

for (const [name, call] of Object.entries(CALLS)) {
  test(`each result of a rolling ${name} is the batch result of the key's records so far`, async (t) => {
    const row = fc.record({
      key: fc.constantFrom('a', 'b', null, 1, '1', [1, 2]),
      value: fc.option(fc.integer({ min: -9, max: 9 })),
      other: fc.nat(),
    });
    const rows = fc.array(
      row.map((one) => Object.freeze({ ...one })),
      { maxLength: 30, size: 'max' },
    );
    const property = fc.asyncProperty(
      rows,
      fc.constantFrom(1, 4),
      fc.nat(30),
      async (records, parallelism, cut) => {
        const results = await call(
          rig(parallelism).env.fromCollection(records).keyBy('key'),
        ).executeAndCollect();
        deepStrictEqual(results.length, records.length);
        for (const part of [records, records.slice(0, cut)]) {
          const batch = await call(newEnv().fromCollection(part).groupBy('key')).collect();
          const ofKey = (list, key) =>
            list.filter((one) => one.key === key || sorted([one.key])[0] === sorted([key])[0]);
          deepStrictEqual(
            batch.map(({ key }) => ofKey(results, key)[ofKey(part, key).length - 1]),
            batch,
          );
        }
      },
    );
    await t.notThrowsAsync(holds(property, 40));
  });
}

test("a reducer that changes nested data touches neither the caller's records nor earlier results", async (t) => {
  const make = (n) => ['k', { list: [n], set: new Set([n]), map: new Map([['all', [n]]]) }];
  const records = [1, 2, 3].map(make);
  const results = await keyed(...records)
    .reduce((a, [, { list }]) => {
      a[1].list.push(list[0]);
      a[1].set.add(list[0]);
      a[1].map.get('all').push(list[0]);
      return a;
    })
    .executeAndCollect();
  t.deepEqual(records, [1, 2, 3].map(make));
  t.deepEqual(
    results.map(([, { list, set, map }]) => [list, [...set], map.get('all')].join(' ')),
    ['1 1 1', '1,2 1,2 1,2', '1,2,3 1,2,3 1,2,3'],
  );
});

test('an aggregate may give its accumulator as its result', async (t) => {
  const seen = {
    createAccumulator: () => ({ values: [] }),
    add: ([, value], state) => (state.values.push(value), state),
    getResult: (state) => state,
  };
  const results = await keyed(['k', 1], ['k', 2]).aggregate({ seen }).executeAndCollect();
  t.deepEqual(
    results.map((result) => result.seen.values),
    [[1], [1, 2]],
  );
});

test('records that contain themselves, or very long chains, can be reduced', async (t) => {
  const loop = ['k', {}];
  loop[1].owner = loop;
  let chain = null;
  for (let link = 0; link < 50_000; link++) chain = { chain };
  const [first, second] = await keyed(loop, ['k', chain])
    .reduce((_a, b) => b)
    .executeAndCollect();
  t.is(first[1].owner, first);
  t.truthy(second[1].chain);
});

for (const call of ['sum', 'max', 'maxBy']) {
  test(`changing a result of ${call} changes no other result and no record`, async (t) => {
    const records = [Object.freeze(['k', 5]), Object.freeze(['k', 0])];
    const rolled = keyed(...records)[call](1);
    t.deepEqual(await rolled.map((pair) => (pair[1] *= 2)).executeAndCollect(), [10, 10]);
  });
}

test('a misspelt field, a plain value and an async reducer are errors', async (t) => {
  const trips = rig().env.fromElements({ city: 'Oslo', fare: 1 }, { city: 'Oslo', fare: 2 }).keyBy('city');
  await t.throwsAsync(trips.sum('price').executeAndCollect(), { message: /has the field "price"/ });
  await t.throwsAsync(trips.reduce(async (a) => a).executeAndCollect(), { message: /returned a promise/ });
  await t.throwsAsync(keyed('text').sum(1).executeAndCollect(), { message: /Use reduce for plain values/ });
});
