// These orders of events depend on a broker's timing, so no test through a broker can bring them about at will.
import test from 'ava';
import { KnownIds } from '../../build/connectors/shared/queue/known-ids.js';

test('an id is known until the last message that has it is acknowledged', (t) => {
  const ids = new KnownIds([], 10);
  t.deepEqual([ids.admit('a', 1), ids.admit('a', 2)], [true, false]);
  ids.forget('a', 1);
  t.deepEqual(ids.upTo(2), ['a']);
  ids.forget('a', 2);
  t.deepEqual(ids.upTo(2), []);
  t.true(ids.admit('a', 3));
});

test('a checkpoint holds no id that came after it', (t) => {
  const ids = new KnownIds(['restored'], 10);
  ids.admit('before', 1);
  ids.admit('after', 2);
  t.deepEqual(ids.upTo(1), ['restored', 'before']);
});
