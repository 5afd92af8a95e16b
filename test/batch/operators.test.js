import test from 'ava';
import { ExecutionEnvironment, UserCodeError } from 'headwater';
import { newEnv, signalled } from '../support/reading.js';

const range = (from, to) => Array.from({ length: to - from + 1 }, (_, index) => from + index);

for (const parallelism of [1, 3]) {
  test(`map, flatMap, filter and union keep order at parallelism ${parallelism}`, async (t) => {
    const env = newEnv(parallelism);
    const odd = env
      .fromSequence(1, 5000)
      .filter((n) => n % 2)
      .setParallelism(2);
    const all = odd
      .flatMap((n) => [n, -n])
      .map(String)
      .union(env.fromElements(), env.fromCollection(new Set(['end'])));
    const expected = range(1, 5000)
      .filter((n) => n % 2)
      .flatMap((n) => [String(n), String(-n)]);
    t.deepEqual(await all.collect(), [...expected, 'end']);
  });

  test(`mapAsync keeps order and its concurrency at parallelism ${parallelism}`, async (t) => {
    let [running, most] = [0, 0];
    async function slowly(n) {
      most = Math.max(most, ++running);
      for (let turn = 0; turn < (n * 7) % 5; turn++) await new Promise(setImmediate);
      running--;
      return n * 2;
    }
    const doubled = newEnv(parallelism).fromSequence(1, 3000).mapAsync(slowly, { concurrency: 5 });
    t.deepEqual(await doubled.map((n) => n / 2).collect(), range(1, 3000));
    t.is(most, 5);
  });

  test(`first takes the first records at parallelism ${parallelism}`, async (t) => {
    const endless = newEnv(parallelism).fromSequence(1, Number.MAX_SAFE_INTEGER);
    t.deepEqual(await endless.first(1500).collect(), range(1, 1500));
    t.deepEqual(await endless.first(0).collect(), []);
  });
}

test('mapAsync overlaps records that arrive one by one', async (t) => {
  const allStarted = signalled();
  let started = 0;
  async function* records() {
    yield* [1, 2, 3];
  }
  async function meet(n) {
    if (++started === 3) allStarted.resolve();
    await allStarted;
    return n;
  }
  t.deepEqual(
    await newEnv().fromCollection(records()).mapAsync(meet, { concurrency: 3 }).collect(),
    [1, 2, 3],
  );
});

test('mapAsync does not run far ahead of a slow call', async (t) => {
  let started = 0;
  async function firstIsSlow(n) {
    started++;
    if (n === 1) for (let turn = 0; turn < 50; turn++) await new Promise(setImmediate);
    return started;
  }
  const [whileSlow] = await newEnv()
    .fromSequence(1, 5000)
    .mapAsync(firstIsSlow, { concurrency: 2 })
    .collect();
  t.is(whileSlow, 8);
});

test('a failed call of mapAsync fails the job and signals the others', async (t) => {
  const cause = new Error('no route');
  let signalOfOther;
  function call(n, { signal }) {
    signalOfOther ??= signal;
    return n === 1 ? new Promise(() => {}) : Promise.reject(cause);
  }
  const error = await t.throwsAsync(newEnv().fromElements(1, 2).mapAsync(call).count());
  t.like(error, { operator: 'mapAsync', cause });
  t.true(signalOfOther.aborted);
});

test('an endless flatMap ends when enough is taken', async (t) => {
  let isClosed = false;
  function* forEver(n) {
    try {
      for (;;) yield n;
    } finally {
      isClosed = true;
    }
  }
  t.deepEqual(await newEnv().fromElements(7, 8).flatMap(forEver).first(2).collect(), [7, 7]);
  t.true(isClosed);
});

test('first on one branch does not stop another', async (t) => {
  const numbers = newEnv().fromSequence(1, 5000);
  t.is(await numbers.first(1).union(numbers).count(), 5001);
});

test('null and undefined are records', async (t) => {
  t.deepEqual(
    await newEnv()
      .fromElements(null, undefined, 0)
      .map((x) => x)
      .collect(),
    [null, undefined, 0],
  );
});

test('functions get the record and nothing else', async (t) => {
  t.deepEqual(await newEnv().fromElements('10', '10', '10').map(parseInt).collect(), [10, 10, 10]);
});

test("a user's error is the cause, with the operator's name", async (t) => {
  const cause = new RangeError('too far');
  const fail = () => {
    throw cause;
  };
  const source = newEnv(2).fromElements(1, 2);
  const failures = {
    'convert units': () =>
      source
        .map((n) => n)
        .map(fail)
        .name('convert units')
        .filter(Boolean)
        .collect(),
    flatMap: () => source.flatMap(fail).collect(),
    reduce: () => source.reduce(fail).collect(),
    distinct: () => source.distinct(fail).collect(),
    reduceGroup: () =>
      source
        .groupBy(() => 1)
        .reduceGroup(fail)
        .collect(),
    forEach: () => source.forEach(async () => fail()),
    fromCollection: () => newEnv().fromCollection({ next: fail }).collect(),
  };
  for (const [operator, run] of Object.entries(failures)) {
    const error = await t.throwsAsync(run(), { instanceOf: UserCodeError, code: 'USER_CODE' });
    t.is(error.cause, cause);
    t.is(error.message, `Operator "${operator}" failed: too far`);
  }
});

test('the failure of a job inside a function is a cause like any other', async (t) => {
  const inner = () => newEnv().readTextFile('no such file').count();
  const error = await t.throwsAsync(newEnv().fromElements(1).mapAsync(inner).count(), { code: 'USER_CODE' });
  t.is(error.cause.code, 'FILE_NOT_FOUND');
});

test('mistakes in functions do not pass in silence', async (t) => {
  const words = newEnv().fromElements('ab', 'cd');
  await t.throwsAsync(words.filter(async () => false).collect(), { message: /filter returned a promise/ });
  await t.throwsAsync(words.map(async (word) => word).collect(), { message: /mapAsync/ });
  await t.throwsAsync(words.flatMap((word) => word).collect(), { message: /returned "ab".*\[record\]/ });
  await t.throwsAsync(words.flatMap(() => {}).collect(), { message: /returned undefined/ });
});

test('mistakes in calls are refused at once', async (t) => {
  const env = newEnv();
  const numbers = env.fromElements(1);
  t.throws(() => numbers.map(), { code: 'INVALID_OPTION' });
  t.throws(() => numbers.first(-1), { code: 'INVALID_OPTION' });
  t.throws(() => numbers.mapAsync(String, { concurency: 2 }), { message: /Did you mean "concurrency"/ });
  t.throws(() => numbers.union(newEnv().fromElements(2)), { message: /another environment/ });
  t.throws(() => numbers.setParallelism(2), { code: 'INVALID_JOB' });
  t.throws(() => env.setParallelism(129), { message: /from 1 to 128/ });
  await t.throwsAsync(numbers.collect({ singal: undefined }), { message: /Did you mean "signal"/ });
  await t.throwsAsync(numbers.uid('a').map(String).uid('a').collect(), { message: /uid "a"/ });
});

test('each environment has its own settings', (t) => {
  const env = ExecutionEnvironment.getExecutionEnvironment().setParallelism(4);
  t.is(env.getParallelism(), 4);
  t.is(env.getConfig().getParallelism(), 4);
  t.is(ExecutionEnvironment.getExecutionEnvironment().getParallelism(), 1);
});

test('first ends the work upstream that it no longer needs', async (t) => {
  async function* stalling() {
    yield* [1, 2, 3];
    await new Promise(() => {});
  }
  const signals = [];
  async function call(n, { signal }) {
    signals.push(signal);
    while (signals.length < 3) await new Promise(setImmediate);
    if (n > 1)
      await new Promise((_, reject) => signal.addEventListener('abort', () => reject(new Error('late'))));
    return n;
  }
  t.deepEqual(await newEnv().fromCollection(stalling()).mapAsync(call).first(1).collect(), [1]);
  t.true(signals[1].aborted);

  const sparse = newEnv()
    .fromSequence(1, 9000)
    .map((k) => (k < 4000 ? {} : { k }));
  t.deepEqual(await sparse.distinct('k').first(1).collect(), [{}]);
});
