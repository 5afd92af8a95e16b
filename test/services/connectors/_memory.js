// Memory stays flat if the fast side gets only so far ahead of the slow one. These count that lead; the benchmark weighs it.
import { setTimeout as pause } from 'node:timers/promises';
import test from 'ava';
import { StreamExecutionEnvironment } from 'headwater';
import { proxyTo } from '../servers/proxy.js';

const TEXT = 'x'.repeat(4000);

export function memoryTests(connector) {
  const { name, atPort } = connector;
  if (connector.sink) {
    test.serial(`${name}: a slow server holds the job back`, async (t) => {
      const { sink } = await import(connector.ends);
      const proxy = await proxyTo(t, connector.port(), { bytesPerSecond: 2e6 });
      const [env, controller] = [StreamExecutionEnvironment.createLocalEnvironment(1), new AbortController()];
      let made = 0;
      const endless = env.fromSequence(0, 1e12).map((id) => ({ id, text: (made++, TEXT) }));
      sink(endless, atPort(await connector.createPlace(t, 'sink'), proxy.port));
      const ended = env.execute(name, { signal: controller.signal }).catch((error) => error);
      while (proxy.bytes.up < 2e6 && (await Promise.race([ended, pause(20)])) === undefined);
      controller.abort('enough');
      t.is(await ended, 'enough');
      t.true(made < 15_000, `${made} records were made while 500 were sent`);
    });
  }

  if (connector.source) {
    test.serial(`${name}: a slow job holds the server back`, async (t) => {
      const { source } = await import(connector.ends);
      const place = await connector.createPlace(t, 'source');
      await connector.fill(
        place,
        Array.from({ length: 6000 }, (_, id) => ({ id, text: TEXT })),
      );
      const proxy = await proxyTo(t, connector.port());
      const env = StreamExecutionEnvironment.createLocalEnvironment(1);
      const slow = source(env, { ...atPort(place, proxy.port), window: 200 }).mapAsync(
        (record) => pause(5, record),
        { concurrency: 1 },
      );
      t.is((await slow.executeAndCollect(200)).length, 200);
      t.true(
        proxy.bytes.down < 12e6,
        `${proxy.bytes.down} bytes of 24 MB were fetched while 0.8 MB were used`,
      );
    });
  }
}
