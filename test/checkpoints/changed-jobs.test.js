import test from 'ava';
import { count, ListStateDescriptor, max, sum, ValueStateDescriptor } from 'headwater';
import { folder } from '../support/files.js';
import { checkpointedEnv, chunkSource, Ledger, runUntil } from './_jobs.js';

const CHUNKS = [[{ key: 'a', n: 1, m: 10 }], [{ key: 'a', n: 2, m: 20 }]];

/** Runs one job over the first record, and another over the second. Gives the second's output. */
async function change(t, before, after, options = {}) {
  const job = { directory: folder(t), chunks: CHUNKS, ledger: new Ledger() };
  await runUntil(1, { ...job, build: before });
  const { length } = job.ledger.records;
  await runUntil(undefined, { ...job, build: after, ...options });
  return job.ledger.records.slice(length);
}

const sumOf = (field) => (records) => records.keyBy('key').sum(field);
const adding = (field) => (records) =>
  records.keyBy('key').reduce((a, b) => ({ ...a, [field]: a[field] + b[field] }));
const totals = (records) => records.map(({ n, m }) => [n, m]);

test('stateless steps can be added, edited, renamed and removed', async (t) => {
  const before = (records) => sumOf('n')(records.filter(Boolean)).name('old');
  const after = (records) =>
    sumOf('n')(records.map((record) => ({ ...record, n: 10 * record.n })).flatMap((record) => [record]));
  t.deepEqual(totals(await change(t, before, after)), [[21, 10]]);
});

test('a new operator starts empty, wherever it stands', async (t) => {
  const after = (records) => sumOf('m')(records).union(sumOf('n')(records));
  t.deepEqual(totals(await change(t, sumOf('n'), after)), [
    [2, 20],
    [3, 10],
  ]);
});

for (const [title, before, after] of [
  ['field', sumOf('n'), sumOf('m')],
  ['key', sumOf('n'), (records) => records.keyBy('m').sum('n')],
  [
    'aggregate',
    (records) => records.keyBy('key').aggregate({ n: sum('n') }),
    (records) => records.keyBy('key').aggregate({ n: max('n') }),
  ],
  [
    'window size',
    (records) => records.timeWindowAll(5000).aggregate({ n: count() }),
    (records) => records.timeWindowAll(6000).aggregate({ n: count() }),
  ],
  [
    'kind under one uid',
    (records) => sumOf('n')(records).uid('total'),
    (records) => adding('n')(records).uid('total'),
  ],
  ['uid', (records) => sumOf('n')(records).uid('one'), (records) => sumOf('n')(records).uid('other')],
]) {
  test(`another ${title} is an error that names both operators`, async (t) => {
    await t.throwsAsync(change(t, before, after), {
      code: 'CHECKPOINT_MISMATCH',
      message:
        /has state of "\w+" \(.+\), which matches no single operator of this job\. New or changed in this job: "\w+" \(.+allowNonRestoredState/,
    });
  });
}

test('one more of two operators that look alike is an error, and a uid mends it', async (t) => {
  const both = (pin) => (records) => adding('m')(records).union(pin(adding('n')(records)));
  await t.throwsAsync(
    change(
      t,
      adding('n'),
      both((stream) => stream),
    ),
    { code: 'CHECKPOINT_MISMATCH' },
  );
  const pin = (stream) => stream.uid('n');
  t.deepEqual(totals(await change(t, (records) => pin(adding('n')(records)), both(pin))), [
    [2, 20],
    [3, 10],
  ]);
  const pinsNew = (records) => adding('m')(records).uid('m').union(adding('n')(records));
  await t.throwsAsync(change(t, adding('n'), pinsNew), { code: 'CHECKPOINT_MISMATCH' });
  await t.throwsAsync(change(t, adding('n'), both(pin)), { code: 'CHECKPOINT_MISMATCH' });
});

test('an operator that gains a uid keeps its state', async (t) => {
  t.deepEqual(totals(await change(t, sumOf('n'), (records) => sumOf('n')(records).uid('total'))), [[3, 10]]);
});

test.serial('allowNonRestoredState drops state with a warning', async (t) => {
  const warned = new Promise((resolve) => process.once('warning', resolve));
  t.deepEqual(totals(await change(t, sumOf('n'), sumOf('m'), { allowNonRestoredState: true })), [[2, 20]]);
  t.is((await warned).code, 'STATE_DROPPED');
});

test('a state cannot change its kind', async (t) => {
  const asValue = (records) =>
    records
      .keyBy('key')
      .process((_record, context) => context.getState(new ValueStateDescriptor('s')).update(1));
  const asList = (records) =>
    records
      .keyBy('key')
      .process((_record, context) => context.getListState(new ListStateDescriptor('s')).add(1));
  await t.throwsAsync(change(t, asValue, asList), {
    code: 'CHECKPOINT_MISMATCH',
    message: /"s" as value state/,
  });
});

test('a class that the job no longer registers is an error, and the checkpoint stays', async (t) => {
  class Total {
    n = 1;
    next() {
      return ++this.n;
    }
  }
  const build = (registers) => (records, env) => {
    if (registers) env.registerType(Total);
    return records.keyBy('key').process((_record, context) => {
      const state = context.getState(new ValueStateDescriptor('total'));
      state.update(state.value() ?? new Total());
      return [state.value().next()];
    });
  };
  const job = { directory: folder(t), chunks: CHUNKS, ledger: new Ledger() };
  await runUntil(1, { ...job, build: build(true) });
  await t.throwsAsync(runUntil(undefined, { ...job, build: build(false) }), {
    code: 'CHECKPOINT_MISMATCH',
    message: /"Total"/,
  });
  await runUntil(undefined, { ...job, build: build(true) });
  t.deepEqual(job.ledger.records, [2, 3]);
});

test('a sink whose commit may be outstanding cannot be removed in silence', async (t) => {
  const directory = folder(t);
  await runUntil(1, { directory, chunks: CHUNKS, build: (records) => records });
  const { env } = checkpointedEnv(directory);
  env.addSource(chunkSource(CHUNKS)).addSink(() => {});
  await t.throwsAsync(env.execute(), { code: 'CHECKPOINT_MISMATCH', message: /"addSink" \(sink Ledger\)/ });
});

test('operators that look alike do not swap their state when the paths to the sinks change places', async (t) => {
  const uniting = (order) => (records) => {
    const [first, second] = order([adding('n')(records), adding('m')(records)]);
    return first.union(second);
  };
  const [asDeclared, reversed] = [uniting((both) => both), uniting((both) => both.toReversed())];
  await t.throwsAsync(change(t, asDeclared, reversed), { code: 'CHECKPOINT_MISMATCH' });
  t.deepEqual(totals(await change(t, reversed, reversed)), [
    [1, 30],
    [3, 10],
  ]);
});

test('sinks of two classes that change places each repeat their own commit', async (t) => {
  class Audit extends Ledger {}
  const [directory, ledger, audit] = [folder(t), new Ledger(), new Audit()];
  const recordOf = (sink) => (sink === audit ? 'audit' : 'order');
  for (const sinks of [
    [ledger, audit],
    [audit, ledger],
  ]) {
    const { env } = checkpointedEnv(directory);
    const records = env.fromElements(1);
    for (const sink of sinks) records.map(() => recordOf(sink)).addSink(sink);
    await env.execute();
  }
  t.deepEqual([ledger.records, audit.records], [['order'], ['audit']]);
});
