// What other hosts rest on. None of it shows through the public API, so these tests use the modules in build/.
import test from 'ava';
import { Configuration, CsvInputFormat, ExecutionEnvironment } from '../build/index.js';
import { buildPlan } from '../build/lib/plan/build-plan.js';
import { keyGroupOf, subtaskOfKey } from '../build/lib/runtime/keys.js';
import { sequenceSource } from '../build/lib/sources/collection-sources.js';
import { fileSource } from '../build/lib/sources/file-source.js';
import { file } from './support/files.js';

test('a plan is frozen, with stable ids and explicit exchanges', (t) => {
  const env = ExecutionEnvironment.createLocalEnvironment(4);
  env.fromElements('a step that the job does not use').map(String);
  const sums = env
    .fromElements(['a', 1])
    .map((pair) => pair)
    .filter(Boolean)
    .groupBy(0)
    .sum(1)
    .uid('sums');
  const plan = buildPlan('job', [sums.step], 4);
  t.deepEqual(
    plan.nodes.map(({ id, name, parallelism, inputs }) => [id, name, parallelism, inputs[0]?.exchange.kind]),
    [
      ['#0', 'fromElements', 1, undefined],
      ['#1', 'map', 4, 'rebalance'],
      ['#2', 'filter', 4, 'forward'],
      ['sums', 'sum', 4, 'hash'],
    ],
  );
  t.true([plan, plan.nodes, ...plan.nodes].every(Object.isFrozen));
});

test('keys stay in their key groups', (t) => {
  const keys = ['Oslo', 1, 1n, null, new Date(0), ['a', 2], { b: true }];
  t.deepEqual(keys.map(keyGroupOf), [9, 43, 53, 17, 64, 7, 9]);
});

test('keys spread evenly over subtasks', (t) => {
  const counts = [0, 0, 0, 0];
  for (let key = 0; key < 40_000; key++) counts[subtaskOfKey(key, 4)]++;
  t.true(
    counts.every((count) => Math.abs(count - 10_000) < 400),
    counts.join(),
  );
});

/** Reads a source with a new reader after every batch, passing splits and positions through JSON. */
async function readInHops(source) {
  const context = {
    parallelism: 2,
    parameters: new Configuration(),
    signal: new AbortController().signal,
    counters: {},
  };
  const copy = (value) => value && JSON.parse(JSON.stringify(value));
  const open = await source.open(context);
  const records = [];
  const splits = [];
  for await (const found of open.enumerateSplits()) splits.push(...found);
  for (const split of splits) {
    for (let position, batch = []; batch;) {
      const reader = open.createReader(copy(split), copy(position));
      do batch = await reader.read();
      while (batch?.length === 0);
      records.push(...(batch ?? []));
      position = reader.position();
      await reader.close();
    }
  }
  return records;
}

test('readers resume from their positions', async (t) => {
  const ids = Array.from({ length: 20_000 }, (_, id) => id);
  t.deepEqual(await readInHops(sequenceSource(0, 19_999)), ids);

  const lines = ids.map((id) => `"é\n",${id}\n${id === 9000 ? `${'x'.repeat(100_000)}\n` : ''}`);
  const csv = `\uFEFFtext,id\n${lines.join('')}`;
  for (const [content, splitSize] of [
    [csv, undefined],
    [csv, 70_000],
    [Buffer.from(csv, 'utf16le'), undefined],
  ]) {
    const rejected = [];
    const onReject = ({ line }) => rejected.push(line);
    const format = new CsvInputFormat({
      header: true,
      types: { id: 'int' },
      maxRecordBytes: 99,
      lenient: true,
      onReject,
      splitSize,
    });
    t.deepEqual(
      (await readInHops(fileSource(format, file(t, content)))).map(({ id }) => id),
      ids,
    );
    t.deepEqual(rejected, [18_004]);
  }
});
