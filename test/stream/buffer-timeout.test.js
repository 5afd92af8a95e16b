import test from 'ava';
import { Time } from 'headwater';
import { listed, rig } from './_time-support.js';

const same = (record) => record;
const SHAPES = {
  'a chain': (stream) => stream.map(same),
  'an exchange': (stream) => stream.keyBy(same).reduce(same),
};

/** When a lone record arrives: at once, after 49 ms, after 50 ms, after an hour, or at the end. */
async function arrivalOf(declare) {
  const { env, clock, script, input, look, run } = rig();
  script.emit('a').call(look);
  for (const step of [49, 1, Time.hours(1)]) script.advance(clock, step).call(look);
  const seen = await run(declare(env, input));
  return ['at once', 'early', 'after 50 ms', 'late', 'at the end'][
    seen.findIndex(({ length }) => length === 1)
  ];
}

for (const [name, shape] of Object.entries(SHAPES)) {
  test(`with no timeout set, nothing waits in ${name}`, async (t) => {
    t.is(await arrivalOf((_env, input) => shape(input)), 'at once');
  });

  for (const [timeout, arrival] of [
    [0, 'at once'],
    [50, 'after 50 ms'],
    [-1, 'at the end'],
  ]) {
    test(`with a timeout of ${timeout}, a record crosses ${name} ${arrival}`, async (t) => {
      t.is(await arrivalOf((env, input) => (env.setBufferTimeout(timeout), shape(input))), arrival);
      t.is(await arrivalOf((_env, input) => shape(input.map(same).setBufferTimeout(timeout))), arrival);
      const overriding = (env, input) => (
        env.setBufferTimeout(7),
        shape(input.map(same).setBufferTimeout(timeout))
      );
      t.is(await arrivalOf(overriding), arrival);
    });
  }
}

test('a full batch does not wait, and order is kept', async (t) => {
  const { env, script, input, look, run } = rig();
  const numbers = Array.from({ length: 1030 }, (_, index) => index);
  script
    .emit(...numbers.slice(0, 1000))
    .call(look)
    .emit(...numbers.slice(1000, 1024))
    .call(look)
    .emit(...numbers.slice(1024));
  env.setBufferTimeout(-1);
  t.deepEqual(await run(input), [[], numbers.slice(0, 1024), numbers.slice(1024)]);
});

test('watermarks keep their place among buffered records', async (t) => {
  const { env, clock, script, input, look, run } = rig(2);
  script.emitAt(1, 'a').watermark(9).emitAt(12, 'b').call(look).advance(clock, 50).call(look);
  env.setBufferTimeout(50);
  t.deepEqual(await run(listed(input.keyBy(() => 0).timeWindow(10))), [[], ['0..10:a'], ['10..20:b']]);
});

test('the timeout has a getter, and is checked', (t) => {
  const { env, input } = rig();
  t.is(env.getBufferTimeout(), 100);
  t.is(env.setBufferTimeout(Time.seconds(1)).getBufferTimeout(), 1000);
  t.throws(() => env.setBufferTimeout(-2), { code: 'INVALID_OPTION' });
  t.throws(() => input.setBufferTimeout('soon'), { code: 'INVALID_OPTION' });
});
