import { deepStrictEqual } from 'node:assert';
import test from 'ava';
import fc from 'fast-check';
import { holds } from '../support/arbitraries.js';
import { runScript } from '../support/processes.js';
import { newEnv } from '../support/reading.js';

const sorted = (pairs) => pairs.map((pair) => JSON.stringify(pair)).sort();

function nestedLoops(kind, lefts, rights) {
  const meets = (left, right) => left.id === right[0];
  const pairs = lefts.flatMap((left) =>
    rights.filter((right) => meets(left, right)).map((right) => [left, right]),
  );
  const loneLefts = lefts
    .filter((left) => !rights.some((right) => meets(left, right)))
    .map((left) => [left, null]);
  const loneRights = rights
    .filter((right) => !lefts.some((left) => meets(left, right)))
    .map((right) => [null, right]);
  return [
    ...pairs,
    ...(/left|full/.test(kind) ? loneLefts : []),
    ...(/right|full/.test(kind) ? loneRights : []),
  ];
}

test('every kind of join gives what nested loops give', async (t) => {
  const key = fc.constantFrom(null, 0, 1, 2, 3, 4, 5);
  const property = fc.asyncProperty(
    fc.constantFrom('join', 'leftOuterJoin', 'rightOuterJoin', 'fullOuterJoin'),
    fc.array(fc.record({ id: key, n: fc.nat() })),
    fc.array(fc.tuple(key, fc.nat())),
    fc.integer({ min: 1, max: 4 }),
    async (kind, lefts, rights, parallelism) => {
      const env = newEnv(parallelism);
      const left = env.fromCollection(lefts);
      const pairs = await left[kind](env.fromCollection(rights)).where('id').equalTo(0).collect();
      deepStrictEqual(sorted(pairs), sorted(nestedLoops(kind, lefts, rights)));
    },
  );
  await t.notThrowsAsync(holds(property));
});

test('a one-shot source can be joined with itself', async (t) => {
  const staff = newEnv().fromCollection(
    [
      { id: 1, boss: 2 },
      { id: 2, boss: 3 },
      { id: 3, boss: null },
    ].values(),
  );
  const chains = staff
    .leftOuterJoin(staff)
    .where('boss')
    .equalTo('id')
    .with((worker, boss) => [worker.id, boss?.boss]);
  t.deepEqual(await chains.collect(), [
    [1, 3],
    [2, null],
    [3, undefined],
  ]);
});

test('a join of many with many comes in bounded batches', async (t) => {
  const numbers = newEnv().fromSequence(1, 400);
  let [pairs, largest] = [0, 0];
  for await (const batch of numbers
    .join(numbers)
    .where(() => 0)
    .equalTo(() => 0)
    .batches()) {
    pairs += batch.length;
    largest = Math.max(largest, batch.length);
  }
  t.deepEqual({ pairs, largest }, { pairs: 160_000, largest: 1024 });
});

test('keys of different lengths are refused', (t) => {
  const pairs = newEnv().fromElements([1, 2]);
  t.throws(() => pairs.join(pairs).where([0, 1]).equalTo(0), { message: /2 and 1/ });
});

test('keys that can never be equal cause a warning', async (t) => {
  const join = (key) =>
    runScript(`await env.fromElements([1]).join(env.fromElements([${key}])).where(0).equalTo(0).print();`);
  t.regex((await join('1n')).stderr, /KEY_TYPES_DIFFER.*number and bigint/);
  t.like(await join('1'), { stdout: '[[1],[1]]\n', stderr: '' });
});
