// What the sources of RabbitMQ and ActiveMQ have in common.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { JsonDeserializationSchema } from 'headwater';
import { warningsOf } from '../../jobs/_hosts.js';
import { folder } from '../../support/files.js';
import { proxyTo } from '../servers/proxy.js';
import { numbered, read, start, stored, streamEnv, TEXT, UNTIL_END } from './_running.js';
import { Stomp } from './_stomp.js';

export function queueTests({ name, server, Source, newQueue, urlOf, destinationOf, fixture }) {
  const sourceOf = (queue, options) => new Source({ url: urlOf(), queue, schema: TEXT, ...options });
  const send = async (t, queue, messages) =>
    (await Stomp.open(t, server)).send(destinationOf(queue), messages);
  const left = async (t, queue) =>
    (await Stomp.drain(t, server, destinationOf(queue))).map(({ body }) => body);
  const withIds = (ids) => ids.map((id) => ({ body: id, 'correlation-id': id }));
  async function filled(t, messages) {
    const queue = await newQueue();
    await send(t, queue, messages);
    return queue;
  }

  test.serial(`${name}: messages stay in the queue until a checkpoint covers them`, async (t) => {
    const [queue, directory] = [await filled(t, numbered(50)), folder(t)];
    const failing = streamEnv(directory);
    failing.addSource(sourceOf(queue)).addSink((text) => {
      if (text === '49') throw new Error('The test fails this job.');
    });
    await t.throwsAsync(failing.execute(), { code: 'USER_CODE' });

    const job = start(t, sourceOf(queue), { directory });
    await job.has(50);
    t.like(await job.stop(), { stopped: true });
    t.deepEqual(
      job.seen.sort((a, b) => a - b),
      numbered(50),
    );
    t.deepEqual(await left(t, queue), []);
  });

  test.serial(`${name}: checkpoints make room for more than prefetch, and order is kept`, async (t) => {
    const job = start(t, sourceOf(await filled(t, numbered(100)), { prefetch: 7 }), {
      directory: folder(t),
      interval: 5,
    });
    await job.has(100);
    t.deepEqual(job.seen, numbered(100));
  });

  for (const isCheckpointed of [false, true]) {
    test.serial(
      `${name}: what follows the end that a schema marks is left, ${isCheckpointed ? 'with' : 'without'} checkpoints`,
      async (t) => {
        const queue = await filled(t, ['a', 'b', 'end', 'c']);
        const job = start(t, sourceOf(queue, { schema: UNTIL_END }), {
          directory: isCheckpointed && folder(t),
        });
        await job.done;
        t.deepEqual([job.seen, await left(t, queue)], [['a', 'b'], ['c']]);
      },
    );
  }

  for (const [deduplicateBy, expected] of [
    [undefined, [...numbered(20), ...numbered(21)]],
    ['correlationId', numbered(21)],
  ]) {
    test.serial(
      `${name}: after a cut, messages come again ${deduplicateBy ? 'and are dropped by id' : 'without ids'}`,
      async (t) => {
        const [queue, proxy] = [await filled(t, withIds(numbered(20))), await proxyTo(t, server.ports.plain)];
        const job = start(t, sourceOf(queue, { url: urlOf(proxy), deduplicateBy }), { directory: folder(t) });
        const warnings = await warningsOf(async () => {
          await job.has(20);
          const before = proxy.bytes.down;
          proxy.cut();
          await job.until(() => proxy.bytes.down > 1.9 * before);
          await send(t, queue, withIds(['20']));
          await job.has(expected.length);
          await job.stop();
        });
        t.deepEqual(job.seen.sort(), expected.toSorted());
        t.deepEqual([warnings.map(({ code }) => code), await left(t, queue)], [['CONNECTION_LOST'], []]);
      },
    );
  }

  test.serial(`${name}: a connection that keeps breaking fails the job`, async (t) => {
    const [queue, proxy] = [await filled(t, ['a']), await proxyTo(t, server.ports.plain)];
    const schema = { deserialize: () => proxy.cut() };
    await warningsOf(() => {
      const job = start(t, sourceOf(queue, { url: urlOf(proxy), schema, retryTimeout: 500 }), {
        directory: folder(t),
      });
      return t.throwsAsync(job.done, { code: 'CONNECTION_FAILED' });
    });
  });

  /** Stands for a job that died between its checkpoint and the acknowledgements. */
  async function dropsWhatItHad(t, directory) {
    const queue = await filled(t, withIds(['a', 'b', 'c']));
    const job = start(t, sourceOf(queue, { deduplicateBy: 'correlationId' }), { directory });
    await job.has(1);
    await job.stop();
    t.deepEqual([job.seen, await left(t, queue)], [['c'], []]);
  }

  test.serial(`${name}: a job that resumes drops what its checkpoint covers`, async (t) => {
    const directory = folder(t);
    const job = start(t, sourceOf(await filled(t, withIds(['a', 'b'])), { deduplicateBy: 'correlationId' }), {
      directory,
    });
    await job.has(2);
    await job.stop();
    await dropsWhatItHad(t, directory);
  });

  test.serial(`${name}: a checkpoint of version 1 is opened`, (t) => dropsWhatItHad(t, stored(t, fixture)));

  test.serial(`${name}: a message that cannot be read fails the job and stays, or is skipped`, async (t) => {
    const queue = await filled(t, ['{oops', '1', '2']);
    const schema = new JsonDeserializationSchema();
    await t.throwsAsync(read(sourceOf(queue, { schema }), 2), {
      code: 'BAD_VALUE',
      message: new RegExp(`queue "${queue}": "{oops" is not JSON.*lenient: true`),
    });
    await t.throwsAsync(read(sourceOf(queue, { deduplicateBy: 'correlationId' }), 2), {
      message: /It has no correlationId/,
    });

    const rejected = [];
    const onReject = ({ body, code }) => rejected.push([String(body), code]);
    const job = start(t, sourceOf(queue, { schema, lenient: true, onReject }), { directory: folder(t) });
    await job.until(() => job.seen.length + rejected.length === 3);
    t.like(await job.stop(), { rejected: 1 });
    t.deepEqual([job.seen.sort(), rejected, await left(t, queue)], [[1, 2], [['{oops', 'BAD_VALUE']], []]);
  });

  test.serial(`${name}: TLS needs a certificate that is trusted`, async (t) => {
    const [queue, url] = [
      await filled(t, ['a']),
      urlOf({ port: server.ports.tls }).replace('amqp:', 'amqps:').replace('127.0.0.1', 'localhost'),
    ];
    await t.throwsAsync(read(sourceOf(queue, { url }), 1), {
      code: 'CONNECTION_FAILED',
      message: /self.signed/,
    });
    const ca = readFileSync(join(server.folder, 'cert.pem'));
    t.deepEqual(await read(sourceOf(queue, { url, clientOptions: { ca } }), 1), ['a']);
  });
}
