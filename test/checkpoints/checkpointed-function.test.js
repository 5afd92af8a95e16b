import { setImmediate as nextTurn } from 'node:timers/promises';
import test from 'ava';
import {
  KeyedProcessFunction,
  ListStateDescriptor,
  RestartStrategies,
  RichParallelSourceFunction,
  RichSinkFunction,
  ValueStateDescriptor,
} from 'headwater';
import { range, settled, streamEnv, until } from '../stream/_support.js';
import { folder } from '../support/files.js';
import { processWarnings, Resumed, sameRecords } from './_interruptions.js';
import { checkpointedEnv, INTERVAL, never } from './_jobs.js';

const LIST = new ListStateDescriptor('list');
const newJob = (t) => new Resumed(folder(t));
const ascending = (numbers) => numbers.toSorted((a, b) => a - b);

class Counter {
  isRunning = true;

  constructor(end) {
    this.end = end;
  }

  initializeState(context) {
    this.state = context.getOperatorStateStore().getListState(LIST);
    this.next = this.state.get()[0] ?? 0;
  }

  snapshotState() {
    this.state.update([this.next]);
  }

  async run(ctx) {
    while (this.isRunning && this.next < this.end) await ctx.collect(this.next++);
  }

  cancel() {
    this.isRunning = false;
  }
}

/** It emits on every turn of the event loop, and never waits. */
class Pusher extends Counter {
  async run(ctx) {
    while (this.isRunning && this.next < this.end) {
      for (let n = 0; n < 300 && this.next < this.end; n++) void ctx.collect(this.next++);
      await nextTurn();
    }
  }
}

/** Its items are changed in place, and never put into the list again. */
class Partitions extends RichParallelSourceFunction {
  initializeState(context) {
    const state = context.getOperatorStateStore().getListState(LIST);
    const [index, count] = [
      this.getRuntimeContext().getIndexOfThisSubtask(),
      this.getRuntimeContext().getNumberOfParallelSubtasks(),
    ];
    if (!context.isRestored())
      state.addAll(
        range(5)
          .filter((n) => n % count === index)
          .map((n) => ({ next: n * 3000, end: (n + 1) * 3000 })),
      );
    this.partitions = state.get();
  }

  snapshotState() {}

  async run(ctx) {
    for (const partition of this.partitions)
      while (partition.next < partition.end) await ctx.collect(partition.next++);
  }

  cancel() {}
}

for (const Type of [Counter, Pusher]) {
  test(`a ${Type.name} gives each record once, wherever the job ends`, async (t) => {
    for (const seed of range(5)) {
      const job = newJob(t);
      const source = new Type(15_000);
      await job.runToEnd(seed, (env) => env.addSource(source));
      await job.run((env) => env.addSource(source));
      sameRecords(t, job.records, range(15_000));
    }
  });

  test(`an endless ${Type.name} keeps no checkpoint waiting`, async (t) => {
    const job = newJob(t);
    const run = job.run((env) => env.addSource(new Type(Infinity)));
    await until(async () => (await run.clock.advance(INTERVAL), job.records.length > 0));
    t.like(await run.stop(), { stopped: true });
    sameRecords(t, job.records, range(job.records.length));
  });
}

test('list state is shared out when the parallelism changes', async (t) => {
  for (const seed of range(5)) {
    const job = newJob(t);
    await job.runToEnd(seed, (env) => env.addSource(new Partitions()), { mostParallelism: 7 });
    sameRecords(t, ascending(job.records), range(15_000));
  }
});

test('a source resumes through mapAsync', async (t) => {
  const job = newJob(t);
  const read = (env) =>
    env.addSource(new Counter(4000)).mapAsync(async (n) => (await nextTurn(), n), { concurrency: 200 });
  await job.runToEnd(3, read);
  sameRecords(t, job.records, range(4000));
});

test('checkpoints do not let a source run ahead of a mapAsync that is behind', async (t) => {
  const source = new Counter(Infinity);
  const run = newJob(t).run((env) => env.addSource(source).mapAsync(never));
  await until(() => source.next > 0);
  const emitted = await settled(() => source.next);
  for (let checkpoints = 0; checkpoints < 3; checkpoints++) await run.clock.advance(INTERVAL);
  t.is(await settled(() => source.next), emitted);
  t.like(await run.stop(), { stopped: true });
});

test('a union list gives every subtask all items, and a list that nobody asks for is kept', async (t) => {
  const [job, seen] = [newJob(t), []];
  class Sharer extends RichParallelSourceFunction {
    constructor(asks) {
      super();
      this.asks = asks;
    }
    initializeState(context) {
      if (!this.asks) return;
      const state = context.getOperatorStateStore().getUnionListState(LIST);
      seen.push(state.get());
      state.update([this.getRuntimeContext().getIndexOfThisSubtask()]);
    }
    snapshotState() {}
    run() {}
    cancel() {}
  }
  for (const [parallelism, asks] of [
    [2, true],
    [5, false],
    [3, true],
  ])
    await job.run((env) => env.addSource(new Sharer(asks)), undefined, { parallelism });
  t.deepEqual(seen, [[], [], [0, 1], [0, 1], [0, 1]]);
});

function logging(calls) {
  return {
    initializeState: (context) => void calls.push(`initialize ${context.isRestored()}`),
    open: () => void calls.push('open'),
    snapshotState: (context) => void calls.push(`snapshot ${context.getCheckpointId()}`),
    notifyCheckpointComplete: (id) => void calls.push(`complete ${id}`),
    finish: () => void calls.push('finish'),
    close: () => void calls.push('close'),
  };
}

test('the life cycles of a source and a sink', async (t) => {
  const directory = folder(t);
  async function run({ env, clock }) {
    const [source, sink] = [[], []];
    env
      .addSource({
        ...logging(source),
        run: async () => (await nextTurn(), clock?.advance(INTERVAL)),
        cancel() {},
      })
      .addSink({ ...logging(sink), invoke() {} });
    await env.execute();
    return [source.join(', '), sink.join(', ')];
  }
  const expected = (isRestored, n) =>
    ['', 'finish, '].map(
      (finish) =>
        `initialize ${isRestored}, open, snapshot ${n}, complete ${n}, snapshot ${n + 1}, complete ${n + 1}, ${finish}snapshot ${n + 2}, complete ${n + 2}, close`,
    );
  t.deepEqual(await run(checkpointedEnv(directory)), expected(false, 1));
  t.deepEqual(await run(checkpointedEnv(directory)), expected(true, 4));
  t.deepEqual(await run({ env: streamEnv() }), [
    'initialize false, open, close',
    'initialize false, open, finish, close',
  ]);
});

/** It keeps all that it has been given in its state, and shows that at the end. */
const keeping = (shown) => ({
  initializeState(context) {
    this.state = context.getOperatorStateStore().getListState(LIST);
    this.held = this.state.get();
  },
  invoke(record) {
    this.held.push(record);
  },
  async snapshotState() {
    await nextTurn();
    this.state.update(this.held);
  },
  close() {
    shown.add(this.held);
  },
});

for (const [kind, make] of Object.entries({
  'a rich sink': (shown) => Object.assign(new RichSinkFunction(), keeping(shown)),
  'a sink that its subtasks share': keeping,
})) {
  test(`the state of ${kind} holds each record once, at any parallelism`, async (t) => {
    for (const seed of range(3)) {
      let shown;
      function read(env) {
        const numbers = env.fromSequence(0, 9999);
        numbers.addSink(make((shown = new Set())));
        return numbers;
      }
      await newJob(t).runToEnd(seed, read, { mostParallelism: 3 });
      sameRecords(t, ascending([...shown].flat()), range(10_000));
    }
  });
}

test('mistakes are errors that say what to do', async (t) => {
  const source = (more) => newJob(t).run((env) => env.addSource(Object.assign(new Counter(1), more)));
  const withStore = (use) => source({ initializeState: (context) => use(context.getOperatorStateStore()) });
  await t.throwsAsync(source({ snapshotState: () => 5 }), {
    code: 'INVALID_JOB',
    message: /returned 5.*getListState/,
  });
  await t.throwsAsync(source({ snapshotState: async () => {} }), { message: /cannot be async/ });
  t.throws(() => source({ initializeState: undefined }), { message: /needs initializeState/ });
  await t.throwsAsync(
    withStore((store) => store.getListState('list')),
    { message: /ListStateDescriptor/ },
  );
  await t.throwsAsync(
    withStore((store) => (store.getListState(LIST), store.getUnionListState(LIST))),
    { message: /both/ },
  );
  await t.throwsAsync(
    withStore((store) => store.getListState(new ListStateDescriptor('a').enableTimeToLive(5))),
    { message: /time to live/ },
  );
  const cycle = {};
  cycle.left = cycle.right = cycle;
  await t.throwsAsync(
    source({
      snapshotState() {
        this.state.add(cycle);
      },
    }),
    { message: /contains itself/ },
  );
  const { env } = checkpointedEnv(folder(t));
  env.fromElements(1).addSink({ invoke() {}, initializeState() {}, snapshotState: async () => [1] });
  await t.throwsAsync(env.execute(), { message: /which is not stored/ });
});

test('no checkpoint is taken of a source that has thrown', async (t) => {
  const job = newJob(t);
  const failing = Object.assign(new Counter(5), {
    async run(ctx) {
      await ctx.collect(this.next++);
      this.next++;
      throw new Error('the fetch failed');
    },
  });
  await t.throwsAsync(
    job.stopAfter(1, (env) => env.addSource(failing)),
    { message: /the fetch failed/ },
  );
  await job.run((env) => env.addSource(new Counter(5)));
  t.deepEqual(job.records, range(5));
});

test.serial(
  'a function without state stays finished, or else runs from its start with a warning',
  async (t) => {
    const [job, warnings] = [newJob(t), processWarnings(t)];
    const read = (waits) => (env) =>
      env.addSource({
        async run(ctx) {
          await ctx.collect('a');
          if (waits) await new Promise((resolve) => ctx.signal.addEventListener('abort', resolve));
        },
        cancel() {},
      });
    await job.stopAfter(1, read(true));
    await job.run(read(false));
    await job.run(read(false));
    t.deepEqual(job.records, ['a', 'a']);
    t.deepEqual(
      warnings.map(({ code }) => code),
      ['SOURCE_RESTARTED'],
    );
  },
);

async function withOneCrash(job, source) {
  let batches = 0;
  const read = (env) => env.setRestartStrategy(RestartStrategies.fixedDelayRestart(1, 1)).addSource(source);
  const run = job.run(read, () => ['checkpoint', undefined, 'crash'][batches++]);
  let isOver = false;
  await Promise.all([
    run.finally(() => (isOver = true)),
    until(async () => (await run.clock.advance(1), isOver)),
  ]);
  return run;
}

test.serial('a restart undoes what cancel did to the fields', async (t) => {
  const [job, warnings] = [newJob(t), processWarnings(t)];
  t.like(await withOneCrash(job, new Counter(10_000)), { restarts: 1 });
  sameRecords(t, job.records, range(10_000));
  t.deepEqual(
    warnings.map(({ code }) => code),
    ['JOB_RESTARTED'],
  );
});

test.serial('a cancel that cannot be undone does not end the job in silence', async (t) => {
  const [job, warnings] = [newJob(t), processWarnings(t)];
  let isRunning = true;
  await withOneCrash(job, {
    async run(ctx) {
      while (isRunning) await ctx.collect(1);
    },
    cancel: () => void (isRunning = false),
  });
  t.regex(warnings.at(-1).message, /reset that at the start of run/);
});

test('one rich function in two operators has a runtime context in each', async (t) => {
  class Count extends KeyedProcessFunction {
    open() {
      this.count = this.getRuntimeContext().getState(new ValueStateDescriptor('count'));
    }
    processElement(record, _context, out) {
      this.count.update((this.count.value() ?? 0) + 1);
      out.collect(`${record} ${this.getRuntimeContext().getTaskName()} ${this.count.value()}`);
    }
  }
  const count = new Count();
  const counted = (stream, name) =>
    stream
      .keyBy(() => 0)
      .process(count)
      .name(name);
  const stream = counted(counted(streamEnv().fromElements('a', 'b'), 'first'), 'second');
  t.deepEqual(await stream.executeAndCollect(), ['a first 1 second 1', 'b first 2 second 2']);
});
