import { setImmediate as nextTurn } from 'node:timers/promises';
import test from 'ava';
import { Budget } from '../../build/connectors/net/budget.js';

const MB = 2 ** 20;

test('a chunk that comes after its request has ended takes no room from later ones', async (t) => {
  const [budget, ended, ...later] = [new Budget(3 * MB), {}, {}, {}, {}];
  for (const request of [ended, ...later]) budget.admit(request);
  budget.release(ended);
  await budget.spend(ended, 4 * MB);

  const mayReadOn = (request, bytes) =>
    Promise.race([budget.spend(request, bytes).then(() => true), nextTurn(false)]);
  t.true(await mayReadOn(later[0], 3 * MB));
  t.true(await mayReadOn(later[1], MB), 'One may go over.');
  t.false(await mayReadOn(later[2], MB));
});
