// What every connector has to pass. Its records are `{ id: number, text: string }`.
import { join } from 'node:path';
import { inspect } from 'node:util';
import test from 'ava';
import { runJob } from 'headwater';
import { warningsOf } from '../../jobs/_hosts.js';
import { run as runProgram } from '../../support/processes.js';
import { proxyTo, silentPort } from '../servers/proxy.js';
import { freePort } from '../servers/server.js';
import { memoryTests } from './_memory.js';
import { JobProcesses } from './_processes.js';
import { faultsOf, records } from './_records.js';

export const WRONG_PASSWORD = 'n0t-the-pa55word';

const COUNT = 20_000;
/** More than a run reads before it is killed. */
const RECORDS_PER_KILL = 10_000;
const HOSTS = [
  { host: 'inline', parallelism: 1 },
  { host: 'threads', parallelism: 2 },
];

/**
 * A connector is described by:
 * - `name`;
 * - `ends`: the URL of a module that exports `source(env, place)`, `sink(records, place)` or both;
 * - `source` and `sink`, if it has them: `{ guarantee, isBatch }`. The guarantee is 'exactly once', 'at least once'
 *   or 'at most once', and `isBatch` says that it also serves batch jobs, in which a source ends and a sink writes all or
 *   nothing. A source with `consumes` takes away what it reads;
 * - `createPlace(t, use)`: a new table, topic or folder for a 'source' or a 'sink', as JSON that `ends` understands;
 * - `fill(place, records)` and `contents(place)`: by a client other than ours. The contents are what is committed;
 * - `interrupt(place)`: restarts the server, or cuts its connections. The job may fail, and is then restarted;
 * - `port()`, beside that or in its place: the server's only port, before which the suite puts a proxy to cut connections
 *   and to measure them. The job has to ride a cut out. Its source holds no more than the place's `window` of records;
 * - `atPort(place, port)`: the place on another port of loopback;
 * - `withPassword(place, password)`: the place with other credentials.
 * One without a server leaves out the last four.
 */
export function connectorSuite(connector) {
  if (connector.source) sourceTests(connector);
  if (connector.sink) sinkTests(connector);
  for (const use of ['source', 'sink']) if (connector[use] && connector.atPort) mistakeTests(connector, use);
  if (connector.port) [memoryTests, exitTest].forEach((declare) => declare(connector));
  killTests(connector, 3);
}

/** The soak tests call this with the full count. */
export function killTests(connector, kills) {
  const { name, source, sink } = connector;
  if (source && source.guarantee !== 'at most once') {
    test.serial(`${name}: a job that is killed ${kills} times reads ${source.guarantee}`, async (t) => {
      const count = kills * RECORDS_PER_KILL;
      const jobs = await copying(t, connector, count);
      const copied = () => jobs.copied().length;
      await jobs.killOften(kills, copied, () => copied() >= count);
      t.log(`${copied()} of ${count} records were committed by runs that were killed`);
      await finishCopying(t, connector, jobs, jobs.start(), count);
    });
  }
  if (sink) {
    test.serial(`${name}: a job that is killed ${kills} times writes ${sink.guarantee}`, async (t) => {
      const { jobs, written } = await counting(t, connector);
      await jobs.killOften(kills, written);
      t.log(`${await written()} records were committed by runs that were killed`);
      await finishCounting(t, connector, jobs, jobs.start());
    });
  }
}

function run({ ends }, settings, { isBatch, ...options }) {
  const module = new URL(isBatch ? './_batch-job.js' : './_job.js', import.meta.url);
  return runJob(module, { ...options, args: [JSON.stringify({ ends, ...settings })] });
}

function checkRecords(t, found, count, guarantee = 'exactly once', stderr = '') {
  const faults = faultsOf(found, count);
  const allowed = { wrong: [], missing: [], repeated: guarantee === 'exactly once' ? [] : faults.repeated };
  t.deepEqual(faults, allowed, `${found.length} records were found for ${count}. ${stderr}`);
}

async function filled(t, connector, count) {
  const place = await connector.createPlace(t, 'source');
  await connector.fill(place, records(count));
  return place;
}

async function copying(t, connector, count) {
  return new JobProcesses(t, {
    ends: connector.ends,
    job: 'copyToFiles',
    place: await filled(t, connector, count),
  });
}

/** The ways in which a connector can be interrupted. Each starts a job, and gives it with the function that strikes. */
function interruptionsOf({ interrupt, port, atPort }) {
  async function outage(_t, jobs) {
    return { job: jobs.start({ restarts: true }), strike: () => interrupt(jobs.settings.place) };
  }
  async function cut(t, jobs) {
    const proxy = await proxyTo(t, port());
    return { job: jobs.start({ place: atPort(jobs.settings.place, proxy.port) }), strike: proxy.cut };
  }
  return Object.entries({
    ...(interrupt && { 'an interruption': outage }),
    ...(port && { 'a cut connection': cut }),
  });
}

async function finishCopying(t, { source }, jobs, last, count) {
  jobs.letEnd();
  if (!source.isBatch) {
    await last.until(() => new Set(jobs.copied().map(({ id }) => id)).size >= count);
    last.child.kill('SIGTERM');
  }
  // A run that finds nothing left to read may get the signal before it listens for it.
  t.true([0, 'SIGTERM'].includes(await last.ended), last.stderr);
  checkRecords(t, jobs.copied(), count, source.guarantee, last.stderr);
}

async function counting(t, connector) {
  const place = await connector.createPlace(t, 'sink');
  const jobs = new JobProcesses(t, { ends: connector.ends, job: 'count', place });
  return { jobs, written: async () => (await connector.contents(place)).length };
}

async function finishCounting(t, connector, jobs, last) {
  jobs.letEnd();
  t.is(await last.ended, 0, last.stderr);
  const [found, count] = [await connector.contents(jobs.settings.place), jobs.counted()];
  const { guarantee } = connector.sink;
  // A run that was killed may have got further than the last one, and only exactly once takes that back.
  const isSurplus = ({ id }) => guarantee === 'at least once' && id >= count;
  checkRecords(
    t,
    found.filter((record) => !isSurplus(record)),
    count,
    guarantee,
    last.stderr,
  );
}

function sourceTests(connector) {
  const { name, source } = connector;
  test.serial(`${name}: reads what another client has written, on each host`, async (t) => {
    let place;
    for (const host of HOSTS) {
      if (!place || source.consumes) place = await filled(t, connector, COUNT);
      const [found, controller] = [[], new AbortController()];
      function onRows(rows) {
        for (const row of rows) found.push(row);
        if (!source.isBatch && found.length >= COUNT) controller.abort('enough');
      }
      const options = { ...host, isBatch: source.isBatch, onRows, signal: controller.signal };
      await run(connector, { job: 'read', place }, options).catch((error) => t.is(error, 'enough'));
      checkRecords(t, found, COUNT);
    }
  });

  for (const [trouble, start] of interruptionsOf(connector)) {
    test.serial(`${name}: reads ${source.guarantee} across ${trouble}`, async (t) => {
      const count = 3 * COUNT;
      const jobs = await copying(t, connector, count);
      const { job, strike } = await start(t, jobs);
      await job.until(() => jobs.copied().length > 0);
      // The job stands still meanwhile, so that it cannot be done before the server has gone.
      job.child.kill('SIGSTOP');
      await strike();
      t.true(jobs.copied().length < count);
      job.child.kill('SIGCONT');
      await finishCopying(t, connector, jobs, job, count);
    });
  }
}

function sinkTests(connector) {
  const { name, sink } = connector;
  for (const isBatch of sink.isBatch ? [true, false] : [false]) {
    test.serial(
      `${name}: another client reads what a ${isBatch ? 'batch' : 'stream'} job has written, on each host`,
      async (t) => {
        for (const host of HOSTS) {
          const place = await connector.createPlace(t, 'sink');
          const warnings = await warningsOf(() =>
            run(connector, { job: 'write', place, count: COUNT }, { ...host, isBatch }),
          );
          checkRecords(t, await connector.contents(place), COUNT);
          // This job has no checkpoints, which a sink with transactions may point out.
          t.deepEqual(
            warnings.filter(({ code }) => code !== 'NOT_EXACTLY_ONCE'),
            [],
          );
        }
      },
    );
  }

  if (sink.isBatch) {
    test.serial(`${name}: a batch job that fails writes nothing`, async (t) => {
      const place = await connector.createPlace(t, 'sink');
      const settings = { job: 'write', place, count: 300_000, failsAt: 299_999 };
      await t.throwsAsync(run(connector, settings, { ...HOSTS[0], isBatch: true }), { code: 'USER_CODE' });
      t.deepEqual(await connector.contents(place), []);
    });
  }

  for (const [trouble, start] of interruptionsOf(connector)) {
    test.serial(`${name}: writes ${sink.guarantee} across ${trouble}`, async (t) => {
      const { jobs, written } = await counting(t, connector);
      const { job, strike } = await start(t, jobs);
      await job.until(written);
      await strike();
      await finishCounting(t, connector, jobs, job);
    });
  }

  test.serial(
    `${name}: writes ${sink.guarantee} if it dies just before and just after a checkpoint is stored`,
    async (t) => {
      const { jobs } = await counting(t, connector);
      for (const [diesIn, parallelism] of [
        ['commit', 3],
        ['prepare', 2],
        ['commit', 1],
      ]) {
        const job = jobs.start({ host: 'inline', parallelism, diesIn });
        t.is(await job.ended, 'SIGKILL', job.stderr);
      }
      await finishCounting(t, connector, jobs, jobs.start());
    },
  );
}

function exitTest(connector) {
  const { name, ends, atPort, withPassword } = connector;
  test(`${name}: jobs that fail or end leave nothing that keeps the process alive`, async (t) => {
    const jobs = [];
    for (const use of ['source', 'sink'].filter((use) => connector[use])) {
      const place = use === 'source' ? await filled(t, connector, 1) : await connector.createPlace(t, use);
      const places = [
        atPort(place, await freePort()),
        withPassword?.(place, WRONG_PASSWORD) ?? [],
        place,
      ].flat();
      jobs.push(
        ...places.map((place) => ({ ends, place, job: use === 'source' ? 'read' : 'write', count: 1 })),
      );
    }
    const { code, stdout } = await runProgram(process.execPath, [
      join(import.meta.dirname, '_exits.js'),
      JSON.stringify(jobs),
    ]);
    t.deepEqual([code, stdout], [0, '']);
  });
}

function mistakeTests(connector, use) {
  const { name, atPort, withPassword } = connector;
  const job = use === 'source' ? 'read' : 'write';
  // A job that keeps trying in place of failing is aborted, and then has the wrong error.
  const failureAt = (t, place, code) =>
    t.throwsAsync(
      run(
        connector,
        { job, place, count: 10 },
        { ...HOSTS[0], onRows() {}, signal: AbortSignal.timeout(25_000) },
      ),
      { code },
    );

  test(`${name}: a ${use} names an address at which nothing listens, or nothing answers`, async (t) => {
    const place = await connector.createPlace(t, use);
    for (const port of [await freePort(), await silentPort(t)]) {
      const { message } = await failureAt(t, await atPort(place, port), 'CONNECTION_FAILED');
      t.true(message.includes(`127.0.0.1:${port}`), message);
    }
  });

  if (!withPassword) return;
  test(`${name}: a ${use} reports a wrong password, and does not show it`, async (t) => {
    const place = await withPassword(await connector.createPlace(t, use), WRONG_PASSWORD);
    const error = await failureAt(t, place, 'ACCESS_DENIED');
    t.false(inspect(error, { depth: 10, showHidden: true }).includes(WRONG_PASSWORD));
  });
}
