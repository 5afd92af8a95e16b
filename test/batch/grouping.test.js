import { deepStrictEqual } from 'node:assert';
import test from 'ava';
import fc from 'fast-check';
import { avg, count, max, min, sum } from 'headwater';
import { holds } from '../support/arbitraries.js';
import { newEnv } from '../support/reading.js';

const TRIPS = Object.freeze(
  [
    { city: 'Oslo', driver: 'a', fare: null },
    { city: 'Oslo', driver: 'b', fare: 10 },
    { city: null, driver: 'c', fare: 1 },
    { city: 'Oslo', driver: 'd', fare: 4 },
    { city: 'Rome', driver: 'e', fare: null },
    { city: 'Oslo', driver: 'f', fare: 10 },
  ].map(Object.freeze),
);
const trips = () => newEnv().fromCollection(TRIPS);
const valuesOf = async (dataSet) => (await dataSet.collect()).map(Object.values);

test("sum, min and max keep the shape, skip nulls and leave the caller's objects alone", async (t) => {
  const rest = [
    [null, 'c', 1],
    ['Rome', 'e', null],
  ];
  t.deepEqual(await valuesOf(trips().groupBy('city').sum('fare')), [['Oslo', 'a', 24], ...rest]);
  t.deepEqual(await valuesOf(trips().groupBy('city').min('fare')), [['Oslo', 'a', 4], ...rest]);
  t.deepEqual(await valuesOf(trips().groupBy('city').max('fare')), [['Oslo', 'a', 10], ...rest]);
});

test('minBy and maxBy give whole records, and the earlier of a tie', async (t) => {
  t.deepEqual(await trips().groupBy('city').minBy('fare').collect(), [TRIPS[3], TRIPS[2], TRIPS[4]]);
  t.deepEqual(await trips().groupBy('city').maxBy('fare').collect(), [TRIPS[1], TRIPS[2], TRIPS[4]]);
});

test('aggregate names its results', async (t) => {
  const drivers = {
    createAccumulator: () => '',
    add: (trip, names) => names + trip.driver,
    merge: (a, b) => a + b,
    getResult: (names) => names.toUpperCase(),
  };
  const named = {
    trips: count(),
    total: sum('fare'),
    mean: avg('fare'),
    low: min('fare'),
    last: max('driver'),
    drivers,
  };
  t.deepEqual(await trips().groupBy('city').aggregate(named).collect(), [
    { key: 'Oslo', trips: 4, total: 24, mean: 8, low: 4, last: 'f', drivers: 'ABDF' },
    { key: null, trips: 1, total: 1, mean: 1, low: 1, last: 'c', drivers: 'C' },
    { key: 'Rome', trips: 1, total: null, mean: null, low: null, last: 'e', drivers: 'E' },
  ]);
});

test('the built-in aggregates merge', (t) => {
  for (const aggregate of [count(), sum('fare'), avg('fare'), min('fare'), max('fare')]) {
    const fold = (records) =>
      records.reduce((state, trip) => aggregate.add(trip, state), aggregate.createAccumulator());
    for (let cut = 0; cut <= TRIPS.length; cut++) {
      const merged = aggregate.merge(fold(TRIPS.slice(0, cut)), fold(TRIPS.slice(cut)));
      t.is(aggregate.getResult(merged), aggregate.getResult(fold(TRIPS)));
    }
  }
});

test('a whole data set is one group', async (t) => {
  const none = trips().filter(() => false);
  t.deepEqual(
    await trips()
      .aggregate({ n: count(), total: sum('fare') })
      .collect(),
    [{ n: 6, total: 25 }],
  );
  t.deepEqual(await none.aggregate({ n: count(), total: sum('fare') }).collect(), [{ n: 0, total: null }]);
  t.deepEqual(await none.sum('fare').collect(), []);
  t.deepEqual(await trips().maxBy('driver').collect(), [TRIPS[5]]);
  t.deepEqual(
    await trips()
      .reduceGroup((all) => [all.length])
      .collect(),
    [6],
  );
  t.deepEqual(
    await newEnv(4)
      .fromSequence(1, 100)
      .reduce((a, b) => a + b)
      .collect(),
    [5050],
  );
});

test('reduce may change its first argument', async (t) => {
  const joined = trips()
    .groupBy('city')
    .reduce((a, b) => Object.assign(a, { driver: a.driver + b.driver }));
  t.deepEqual(
    (await joined.collect()).map((trip) => trip.driver),
    ['abdf', 'c', 'e'],
  );
});

test('reduceGroup and first see each group', async (t) => {
  const sizes = trips()
    .groupBy('city')
    .reduceGroup((group, key) => (group.length > 1 ? [key, group.length] : []));
  t.deepEqual(await sizes.collect(), ['Oslo', 4]);
  t.deepEqual(
    (await trips().groupBy('city').first(2).collect()).map((trip) => trip.driver),
    [...'abce'],
  );
});

test('tuples, bigints, dates and classes keep their types', async (t) => {
  class Sale {
    constructor(shop, at) {
      Object.assign(this, { shop, at });
    }
  }
  const env = newEnv();
  t.deepEqual(
    await env
      .fromElements(['a', 2n ** 62n], ['a', 2n ** 62n])
      .groupBy(0)
      .sum(1)
      .collect(),
    [['a', 2n ** 63n]],
  );
  const sales = env.fromElements(new Sale(1, new Date(5)), new Sale(1, new Date(2)));
  t.deepEqual(await sales.groupBy('shop').min('at').collect(), [new Sale(1, new Date(2))]);
});

test('NaN wins wherever it stands', async (t) => {
  for (const values of [
    [NaN, 1, 2],
    [1, NaN, 0],
  ]) {
    t.deepEqual(
      await newEnv()
        .fromCollection(values.map((value) => [value]))
        .min(0)
        .collect(),
      [[NaN]],
    );
  }
});

for (const parallelism of [1, 4]) {
  test(`keys compare by value and by type at parallelism ${parallelism}`, async (t) => {
    const makeKeys = () => [
      ...[1, '1', 1n, true, 'true', null, 'null', '_', '', NaN, 0, new Date(1), Buffer.from('1')],
      ...[
        [1],
        ['1'],
        [[1]],
        ['a,b'],
        ['a', 'b'],
        [null],
        [],
        {},
        { a: 1, b: 2 },
        new Set([1, 2]),
        new Map([[1, 2]]),
      ],
    ];
    const alike = [undefined, -0, { b: 2, a: 1 }, new Set([2, 1]), new Uint8Array([0x31])];
    const distinct = newEnv(parallelism)
      .fromCollection([...makeKeys(), ...makeKeys(), ...alike])
      .distinct();
    t.is(await distinct.count(), makeKeys().length);
  });
}

test('distinct keeps the first record of each key', async (t) => {
  t.deepEqual(await trips().distinct(['city', 'fare']).collect(), TRIPS.slice(0, 5));
});

test('keys beyond the first million are kept apart too', async (t) => {
  t.is(
    await newEnv()
      .fromSequence(0, 2_199_999)
      .distinct((n) => n % 1_100_000)
      .count(),
    1_100_000,
  );
});

test('wrong fields and keys are errors', async (t) => {
  await t.throwsAsync(trips().groupBy('ctiy').sum('fare').count(), {
    code: 'INVALID_RECORD',
    message: /Did you mean "city"/,
  });
  await t.throwsAsync(
    trips()
      .groupBy('city')
      .aggregate({ n: avg('far') })
      .count(),
    { message: /Did you mean "fare"/ },
  );
  await t.throwsAsync(trips().groupBy('city').sum('driver').count(), {
    message: /sum\("driver"\) needs only numbers/,
  });
  await t.throwsAsync(newEnv().fromElements([1], ['2']).max(0).count(), { message: /all of one kind/ });
  await t.throwsAsync(
    trips()
      .distinct(async (trip) => trip.city)
      .count(),
    { message: /a promise as a key/ },
  );
  await t.throwsAsync(
    trips()
      .distinct(() => new URL('file:///'))
      .count(),
    { message: /a URL/ },
  );
  t.throws(() => trips().groupBy('city').aggregate({ key: count() }), { message: /cannot be named "key"/ });
  t.throws(() => trips().groupBy('city').aggregate(count()), { message: /a name for each result/ });
  t.throws(() => trips().groupBy('city').aggregate({ n: count }), {
    message: /must be an AggregateFunction/,
  });
});

test('a field that only some records have counts as null', async (t) => {
  const records = newEnv().fromElements({ id: 1 }, { id: 2, tag: 'x', n: 3 });
  t.deepEqual(await valuesOf(records.groupBy('tag').aggregate({ n: sum('n') })), [
    [null, null],
    ['x', 3],
  ]);
});

test('groups are the same at every parallelism', async (t) => {
  const records = fc.array(
    fc.tuple(fc.nat(20), fc.constantFrom('a', 'b', null), fc.double({ noNaN: true, min: -9, max: 9 })),
    { maxLength: 200, size: 'max' },
  );
  const property = fc.asyncProperty(records, fc.integer({ min: 1, max: 128 }), async (rows, parallelism) => {
    const expected = new Map();
    for (const [a, b, value] of rows)
      expected.set(`${a} ${b}`, expected.has(`${a} ${b}`) ? expected.get(`${a} ${b}`) + value : value);
    const sums = await newEnv(parallelism).fromCollection(rows).groupBy([0, 1]).sum(2).collect();
    deepStrictEqual(sums.length, expected.size);
    deepStrictEqual(new Map(sums.map(([a, b, value]) => [`${a} ${b}`, value])), expected);
  });
  await t.notThrowsAsync(holds(property, 100));
});

test('instances of classes are copied before they are changed', async (t) => {
  class Count {
    n = 1;
  }
  class Priced {
    #unit = 'EUR';
    n = 1;
    get label() {
      return `${this.n} ${this.#unit}`;
    }
  }
  const counts = newEnv()
    .fromElements(new Count(), new Count())
    .reduce((a, b) => Object.assign(a, { n: a.n + b.n }));
  for (let run = 0; run < 2; run++) t.is((await counts.collect())[0].n, 2);
  t.is((await newEnv().fromElements(new Priced(), new Priced()).sum('n').collect())[0].label, '2 EUR');
});

test('very long keys are told apart', async (t) => {
  const long = newEnv()
    .fromSequence(0, 299)
    .map((n) => 'x'.repeat(17_000) + (n % 100));
  t.is(
    await long
      .union(long.map((text) => [text]))
      .distinct()
      .count(),
    200,
  );
});

test('thousands of short keys, which share the slots of a cache, keep their own sums', async (t) => {
  const keys = 70_000;
  const sums = await newEnv()
    .fromSequence(0, keys - 1)
    .flatMap((n) => [n, n >> 1, n >> 1].map((key) => [key % 1000 === 0 ? key : key.toString(36), 1]))
    .groupBy(0)
    .sum(1)
    .collect();
  t.deepEqual(
    sums.map(([, total]) => total),
    Array.from({ length: keys }, (_, n) => (n < keys / 2 ? 5 : 1)),
  );
});
