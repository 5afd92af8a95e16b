import test from 'ava';
import { crashTest } from '../checkpoints/_crash.js';
import { SEED } from '../support/reading.js';

test('a job that is killed 150 times while its log rotates commits every line and window once', async (t) => {
  await crashTest(t, { kills: 150, seed: Number(process.env.PROPERTY_SEED ?? SEED) });
});
