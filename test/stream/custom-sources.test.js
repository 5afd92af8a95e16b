import { once } from 'node:events';
import test from 'ava';
import {
  Configuration,
  ParallelSourceFunction,
  RichParallelSourceFunction,
  RichSourceFunction,
  SourceFunction,
} from 'headwater';
import { signalled } from '../support/reading.js';
import { range, REASON, running, settled, streamEnv } from './_support.js';

const collect = (source, parallelism) => streamEnv(parallelism).addSource(source, 'mine').executeAndCollect();
const sourceOf = (run) => ({ run, cancel() {} });

function counting(Base) {
  return new (class extends Base {
    next = 0;
    async run(ctx) {
      while (this.next < 3) await ctx.collect(this.next++);
    }
    cancel() {}
  })();
}

for (const Base of [SourceFunction, RichSourceFunction]) {
  test(`a ${Base.name} runs once, and refuses a parallelism`, async (t) => {
    t.deepEqual(await collect(counting(Base), 4), [0, 1, 2]);
    t.throws(() => streamEnv().addSource(counting(Base)).setParallelism(2), { message: /parallelism/ });
  });
}

for (const Base of [ParallelSourceFunction, RichParallelSourceFunction]) {
  test(`each subtask runs its own copy of a ${Base.name}`, async (t) => {
    const source = counting(Base);
    t.deepEqual((await collect(source, 2)).sort(), [0, 0, 1, 1, 2, 2]);
    t.is((await streamEnv().addSource(source).setParallelism(3).executeAndCollect()).length, 9);
    t.is(source.next, 0);
  });
}

test('the runtime context and the parameters are known from open on', async (t) => {
  class Placed extends RichParallelSourceFunction {
    open(parameters) {
      const context = this.getRuntimeContext();
      this.place = [
        context.getTaskName(),
        context.getIndexOfThisSubtask(),
        context.getNumberOfParallelSubtasks(),
        parameters.getBoolean('on', false),
      ];
    }
    run(ctx) {
      ctx.collect(this.place.join());
    }
    cancel() {}
  }
  const places = streamEnv(2)
    .addSource(new Placed(), 'mine')
    .withParameters(new Configuration().setBoolean('on', true));
  t.deepEqual((await places.executeAndCollect()).sort(), ['mine,0,2,true', 'mine,1,2,true']);
  t.throws(() => new Placed().getRuntimeContext(), { message: /Placed is not running/ });
});

test('a class with private fields has to copy itself', async (t) => {
  class Hidden extends ParallelSourceFunction {
    #next = 0;
    run(ctx) {
      return ctx.collect(this.#next++);
    }
    cancel() {}
  }
  await t.throwsAsync(collect(new Hidden(), 2), { code: 'INVALID_JOB', message: /copyForSubtask/ });
  t.deepEqual(await collect(Object.assign(new Hidden(), { copyForSubtask: () => new Hidden() }), 2), [0, 0]);
  t.deepEqual(await collect(Object.assign(new Hidden(), { copyForSubtask: () => new Hidden() }), 1), [0]);
  await t.throwsAsync(collect(Object.assign(new Hidden(), { copyForSubtask: async () => new Hidden() }), 2), {
    code: 'INVALID_JOB',
    message: /copyForSubtask/,
  });
});

/** Notes each call in `log`, and throws in the step named by `failsAt`. */
class Logging extends RichParallelSourceFunction {
  log = [];
  constructor(options = {}) {
    super();
    Object.assign(this, options);
  }
  note(step) {
    const entry = `${step} ${this.getRuntimeContext().getIndexOfThisSubtask()}`;
    this.log.push(entry);
    if (entry === this.failsAt) throw new Error(`${entry} failed`);
  }
  async open() {
    this.stopped = signalled();
    this.note('open');
  }
  async run(ctx) {
    await ctx.collect('record');
    this.note('run');
    if (this.isEndless) await this.stopped.then(() => new Promise(setImmediate));
    this.note('return');
  }
  cancel() {
    this.stopped.resolve();
    this.note('cancel');
  }
  async close() {
    this.note('close');
  }
}

test('a source that ends is closed, and not cancelled', async (t) => {
  const source = new Logging();
  await collect(source);
  t.deepEqual(source.log, ['open 0', 'run 0', 'return 0', 'close 0']);
});

test('an abort, a failure and a break each cancel, wait for run, and close', async (t) => {
  const endings = [
    async (stream) => {
      const controller = new AbortController();
      const done = stream.forEach(() => controller.abort(REASON), { signal: controller.signal });
      await t.throwsAsync(done, { is: REASON });
    },
    (stream) =>
      t.throwsAsync(
        stream.forEach(() => Promise.reject(new Error('bad'))),
        { message: /bad/ },
      ),
    async (stream) => {
      for await (const record of stream) if (record) break;
    },
    (stream) => stream.executeAndCollect(1),
  ];
  for (const end of endings) {
    const source = new Logging({ isEndless: true, failsAt: 'cancel 0' });
    await end(streamEnv().addSource(source));
    t.deepEqual(
      source.log.filter((entry) => entry !== 'run 0'),
      ['open 0', 'cancel 0', 'return 0', 'close 0'],
    );
  }
});

test('a failure in any step names the source, and closes every copy that was opened', async (t) => {
  for (const failsAt of ['open 1', 'run 1', 'close 0']) {
    const source = new Logging({ failsAt, isEndless: failsAt === 'run 1' });
    const error = await t.throwsAsync(collect(source, 3), {
      message: `Operator "mine" failed: ${failsAt} failed`,
    });
    t.is(error.cause.message, `${failsAt} failed`);
    const subtasksIn = (step) =>
      source.log.filter((entry) => entry.startsWith(step)).map((entry) => entry.at(-1));
    t.deepEqual(subtasksIn('close'), subtasksIn('open'));
  }
});

test('what was collected before run threw is delivered', async (t) => {
  const seen = [];
  const source = sourceOf((ctx) => {
    ctx.collect(1);
    throw new Error('bad');
  });
  await t.throwsAsync(
    streamEnv()
      .addSource(source)
      .forEach((n) => seen.push(n)),
    { message: /bad/ },
  );
  t.deepEqual(seen, [1]);
});

test('a source that ignores cancel does not keep the job from ending', async (t) => {
  const forgiving = { isOver: false };
  t.teardown(() => (forgiving.isOver = true));
  for (const run of [
    async (ctx) => {
      for (;;) await ctx.collect(1);
    },
    (ctx) => ctx.collect(1).then(() => new Promise(() => {})),
    async (ctx) => {
      while (!forgiving.isOver) await ctx.collect(1).catch(() => {});
    },
  ]) {
    t.deepEqual(await streamEnv().addSource(sourceOf(run)).executeAndCollect(1), [1]);
  }
});

test('collect waits for a stalled job, and loses nothing', async (t) => {
  const [gate, seen] = [signalled(), []];
  let sent = 0;
  const source = sourceOf(async (ctx) => {
    while (sent < 50_000) await ctx.collect(sent++);
  });
  const done = streamEnv()
    .addSource(source)
    .forEach((n) => (seen.push(n) === 1 ? gate : undefined));
  t.true((await settled(() => sent)) < 10_000);
  gate.resolve();
  await done;
  t.is(seen.join(), range(50_000).join());
});

test('flush resolves when the sink has taken what was collected', async (t) => {
  const seen = [];
  const source = sourceOf(async (ctx) => {
    for (const n of range(3, 1)) {
      await ctx.collect(n);
      await ctx.flush();
      t.is(seen.length, n);
    }
  });
  await streamEnv()
    .addSource(source)
    .forEach((n) => new Promise(setImmediate).then(() => seen.push(n)));
});

test('misuse of a source function is named', async (t) => {
  for (const wrong of [undefined, [1], () => {}, { run() {} }, Logging])
    t.throws(() => streamEnv().addSource(wrong), {
      code: 'INVALID_OPTION',
      message: /SourceFunction with run and cancel/,
    });
  const hasty = sourceOf((ctx) => {
    for (;;) ctx.collect(1);
  });
  await t.throwsAsync(collect(hasty), { message: /await ctx\.collect/ });
  let kept;
  await collect(sourceOf((ctx) => void (kept = ctx)));
  t.throws(() => kept.collect(1), { message: /"mine" emitted after its run method had ended/ });
  const generator = sourceOf(async function* () {
    yield 1;
  });
  await t.throwsAsync(collect(generator), { code: 'INVALID_JOB', message: /generator.*fromCollection/ });
});

/** A split-based source whose splits are names. `read` gets the name and the number of reads so far. */
function splitSource(isBounded, enumerateSplits, read, log = []) {
  return {
    isBounded,
    open: (context) => ({
      enumerateSplits: () => enumerateSplits(context),
      createReader(split) {
        let reads = 0;
        log.push(`open ${split}`);
        return {
          read: async () => read(split, reads++),
          position: () => reads,
          close: async () => log.push(`close ${split}`),
        };
      },
      splitEnded: (split, position) => log.push(`ended ${split} at ${position}`),
      close: () => log.push('close'),
    }),
  };
}

test('bounded splits are read one after another', async (t) => {
  const log = [];
  const source = splitSource(
    true,
    () => [['a'], [], ['b']],
    (split, n) => [[split], [], [n], null][n],
    log,
  );
  t.deepEqual(await collect(source, 2), ['a', 2, 'b', 2]);
  t.deepEqual(log, ['open a', 'ended a at 4', 'close a', 'open b', 'ended b at 4', 'close b', 'close']);
});

test('unbounded splits are read side by side, as they are found, and closed on an abort', async (t) => {
  const [log, seen, later] = [[], [], signalled()];
  async function* enumerate({ signal }) {
    yield ['a', 'b'];
    yield await later;
    await once(signal, 'abort');
  }
  const source = splitSource(false, enumerate, (split, n) => (n ? new Promise(() => {}) : [split]), log);
  const job = running(t, (run) =>
    streamEnv()
      .addSource(source)
      .forEach((split) => seen.push(split), run),
  );
  await job.until(() => seen.length === 2);
  later.resolve(['c']);
  await job.until(() => seen.length === 3);
  t.is(await job.stop(), REASON);
  t.deepEqual([...log.slice(3, -1).sort(), log.at(-1)], ['close a', 'close b', 'close c', 'close']);
});

test('misuse of the split contract is named', async (t) => {
  const opening = (open) => ({ isBounded: true, open: () => open });
  for (const [source, message] of [
    [opening({}), /result of open/],
    [opening({ enumerateSplits: () => [[1]], createReader: () => ({}) }), /result of createReader/],
    [splitSource(true, () => ['a']), /must yield arrays of splits/],
    [splitSource(true, async () => [['a']]), /result of enumerateSplits/],
    [splitSource(true, () => {}), /result of enumerateSplits/],
    [
      splitSource(
        true,
        () => [['a']],
        () => {},
      ),
      /array of records, or null/,
    ],
  ]) {
    await t.throwsAsync(collect(source), { message });
  }
  t.throws(() => streamEnv().addSource({ open() {} }), { message: /isBounded/ });
  t.throws(
    () =>
      streamEnv()
        .addSource({ ...opening({}), isParallel: false })
        .setParallelism(2),
    { message: /parallelism/ },
  );
});
