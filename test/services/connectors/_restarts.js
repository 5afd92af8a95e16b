// A job that has no restart strategy rides out a restart of its server.
import { setTimeout as pause } from 'node:timers/promises';
import test from 'ava';
import { warningsOf } from '../../jobs/_hosts.js';
import { folder } from '../../support/files.js';
import { faultsOf, records } from './_records.js';
import { start, streamEnv } from './_running.js';

const COUNT = 30_000;

export function restartTests(
  connector,
  server,
  { signal = 'SIGKILL', contents = (_t, place) => connector.contents(place) } = {},
) {
  const { name } = connector;
  /** Passes records on, and restarts the server when a third have gone by. Later ones wait until it has stopped. */
  function restartsOnce() {
    let [passed, stopped, started] = [0];
    async function pass(record) {
      if (++passed === COUNT / 3) started = (stopped = server.stop(signal)).then(() => server.start());
      if (passed > (2 * COUNT) / 3) await stopped;
      return record.id % 100 ? record : pause(5, record);
    }
    return { through: (stream) => stream.mapAsync(pass, { concurrency: 10 }), isUp: () => started };
  }
  async function ridesOut(t, work) {
    const { through, isUp } = restartsOnce();
    const warnings = await warningsOf(() => work(through));
    await isUp();
    t.true(warnings.some(({ code }) => code === 'CONNECTION_LOST'));
  }

  test.serial(`${name}: a sink loses nothing across a restart of its server`, async (t) => {
    const [{ sink }, place, env] = [
      await import(connector.ends),
      await connector.createPlace(t, 'source'),
      streamEnv(),
    ];
    await ridesOut(t, (through) => (sink(through(env.fromCollection(records(COUNT))), place), env.execute()));
    t.like(faultsOf(await contents(t, place), COUNT), { wrong: [], missing: [] });
  });

  if (!connector.source) return;
  test.serial(`${name}: a source loses nothing across a restart of its server`, async (t) => {
    const [{ source }, place] = [await import(connector.ends), await connector.createPlace(t, 'source')];
    await connector.fill(place, records(COUNT));
    await ridesOut(t, async (through) => {
      const job = start(t, source({ addSource: (made) => made }, place), {
        directory: folder(t),
        interval: 100,
        through,
      });
      await job.until(() => job.seen.length >= COUNT && new Set(job.seen.map(({ id }) => id)).size === COUNT);
      await job.stop();
      t.like(faultsOf(job.seen, COUNT), { wrong: [], missing: [] });
    });
  });
}
