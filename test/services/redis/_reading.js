import test from 'ava';
import { RedisStreamSource } from 'headwater/redis';
import { warningsOf } from '../../jobs/_hosts.js';
import { folder } from '../../support/files.js';
import { newName } from '../connectors/_names.js';
import { numbered, read, start, stopsAfter, stored, TEXT, UNTIL_END } from '../connectors/_running.js';
import { witnessOf } from './_connector.js';

const FIXTURE = new URL('./fixtures/v1', import.meta.url);

export function readingTests(server) {
  const { urlOf, ask, pipe } = witnessOf(server);
  const sourceOf = (streams, options) =>
    new RedisStreamSource({ url: urlOf(), streams, field: 'v', schema: TEXT, ...options });
  /** Each value is also the time of its entry, less one. */
  const add = (key, values) =>
    pipe(values.map((value) => ['XADD', key, `${Number(value) + 1}-0`, 'v', value]));
  async function filled(count, key = newName()) {
    await ask('DEL', key);
    await add(key, numbered(count));
    return key;
  }

  test.serial('without a schema a record is the entry, and its time is that of its id', async (t) => {
    const stream = newName();
    await pipe([['XADD', stream, '5-1', 'city', 'Łódź', '__proto__', 'x']]);
    const through = (entries) =>
      entries.process({ processElement: (entry, context, out) => out.collect([entry, context.timestamp()]) });
    const job = start(t, new RedisStreamSource({ url: urlOf(), streams: stream }), { through });
    await job.has(1);
    t.is(
      JSON.stringify(job.seen),
      JSON.stringify([[{ stream, id: '5-1', fields: { city: 'Łódź', ['__proto__']: 'x' } }, 5]]),
    );
  });

  test.serial(
    'a stream is begun at a time, or at an end that is settled before the first checkpoint',
    async (t) => {
      const [key, directory] = [await filled(5), folder(t)];
      t.deepEqual(await read(sourceOf(key, { startFrom: new Date(4) }), 2), ['3', '4']);
      await stopsAfter(t, 0, sourceOf(key, { startFrom: 'end' }), directory);
      await add(key, ['5']);
      t.deepEqual(await stopsAfter(t, 1, sourceOf(key, { startFrom: 'end' }), directory), ['5']);
    },
  );

  test.serial('a stream that is not there yet is waited for, until its schema sees the end', async (t) => {
    const key = newName();
    const warnings = await warningsOf(async () => {
      process.once('warning', () => pipe(['a', 'end', 'b'].map((value) => ['XADD', key, '*', 'v', value])));
      t.deepEqual(await read(sourceOf(key, { schema: UNTIL_END })), ['a']);
    });
    t.like(warnings, [{ code: 'TOPIC_MISSING' }]);
  });

  test.serial('a job that resumes reads the streams that it names now', async (t) => {
    const [kept, dropped, added, directory] = [await filled(1), await filled(1), await filled(1), folder(t)];
    await stopsAfter(t, 2, sourceOf([kept, dropped]), directory);
    await Promise.all([add(kept, ['7']), add(dropped, ['8'])]);
    t.deepEqual((await stopsAfter(t, 2, sourceOf([kept, added]), directory)).sort(), ['0', '7']);
  });

  test.serial(
    'entries that were trimmed unread are a loss, and those that were read or deleted are none',
    async (t) => {
      const [key, directory] = [await filled(3), folder(t)];
      await stopsAfter(t, 3, sourceOf(key), directory);
      await add(key, numbered(3, 3));
      await pipe([
        ['XTRIM', key, 'MAXLEN', '3'],
        ['XDEL', key, '4-0'],
      ]);
      t.deepEqual(await stopsAfter(t, 2, sourceOf(key), directory), ['4', '5']);
      await add(key, ['6']);
      await ask('XTRIM', key, 'MAXLEN', 1);
      t.deepEqual(await stopsAfter(t, 1, sourceOf(key), directory), ['6']);

      await add(key, numbered(3, 7));
      await ask('XTRIM', key, 'MAXLEN', 1);
      await t.throwsAsync(stopsAfter(t, 1, sourceOf(key), directory), {
        code: 'DATA_LOST',
        message: /^2 of the entries after 7-0 .*failOnDataLoss/,
      });
      const warnings = await warningsOf(async () =>
        t.deepEqual(await stopsAfter(t, 1, sourceOf(key, { failOnDataLoss: false }), directory), ['9']),
      );
      t.deepEqual(
        warnings.map(({ code }) => code),
        ['DATA_LOST'],
      );
    },
  );

  test.serial('a job that failed before its second checkpoint notices a trim too', async (t) => {
    const [key, directory] = [await filled(3), folder(t)];
    const through = (texts) => texts.map((text) => text.absent());
    await t.throwsAsync(start(t, sourceOf(key), { directory, through }).done, { code: 'USER_CODE' });
    await ask('XTRIM', key, 'MAXLEN', 1);
    await t.throwsAsync(stopsAfter(t, 1, sourceOf(key), directory), { code: 'DATA_LOST', message: /^2 of/ });
  });

  test.serial(
    'positions keep the end that a schema has seen, and no count from before a start',
    async (t) => {
      async function positionsOf(source) {
        const open = await source.open({ signal: new AbortController().signal });
        await open.prepareSplits();
        const [[split]] = open.enumerateSplits();
        const reader = open.createReader(split);
        await reader.read().finally(() => reader.close());
        return reader.position();
      }
      const key = newName();
      await pipe([['XADD', key, '1-0', 'v', 'end']]);
      t.like(await positionsOf(sourceOf(key, { schema: UNTIL_END })), { id: '1-0', end: true });
      await ask('XTRIM', key, 'MAXLEN', 0);
      t.like(await positionsOf(sourceOf(key, { startFrom: new Date(100) })), { count: null });
    },
  );

  test.serial('a stream that has been replaced is noticed, whether its ids are newer or older', async (t) => {
    const [key, directory] = [await filled(5), folder(t)];
    await stopsAfter(t, 5, sourceOf(key), directory);
    for (const values of [numbered(6, 100), numbered(2)]) {
      await ask('DEL', key);
      await add(key, values);
      await t.throwsAsync(stopsAfter(t, 1, sourceOf(key), directory), {
        code: 'DATA_LOST',
        message: /deleted or replaced/,
      });
    }
    await warningsOf(async () =>
      t.deepEqual(await stopsAfter(t, 2, sourceOf(key, { failOnDataLoss: false }), directory), ['0', '1']),
    );
  });

  test.serial('an entry that cannot be read is named, or skipped', async (t) => {
    const key = newName();
    await pipe([
      ['XADD', key, '1-0', 'other', 'a'],
      ['XADD', key, '2-0', 'v', 'a', 'v', 'b'],
      ['XADD', key, '3-0', 'v', 'c'],
    ]);
    await t.throwsAsync(read(sourceOf(key), 1), {
      code: 'BAD_VALUE',
      message: /entry 1-0 of Redis's stream "\w+": It has no field "v"/,
    });
    const rejected = [];
    t.deepEqual(await read(sourceOf(key, { lenient: true, onReject: ({ id }) => rejected.push(id) }), 1), [
      'c',
    ]);
    t.deepEqual(rejected, ['1-0', '2-0']);
    await ask('SET', key, 'a');
    await t.throwsAsync(read(sourceOf(key), 1), { code: 'REQUEST_FAILED', message: /WRONGTYPE/ });
  });

  test.serial('a checkpoint of version 1 is opened', async (t) => {
    t.deepEqual(await stopsAfter(t, 1, sourceOf(await filled(3, 'stored')), stored(t, FIXTURE)), ['2']);
  });
}
