// Usage: npm run bench -- [JOB...] [--runs 5] [--scale 1] [--data DIR] [--no-peers] [--no-growth]
import { execFileSync } from 'node:child_process';
import { cpus } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { installPeers } from './install-peers.js';
import { JOBS } from './jobs.js';
import { bytesAt, inputOf } from './inputs.js';

const HERE = import.meta.dirname;
const START_UP_RUNS = 31;

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    runs: { type: 'string', default: '5' },
    scale: { type: 'string', default: '1' },
    data: { type: 'string', default: join(HERE, 'data') },
    'no-peers': { type: 'boolean' },
    'no-growth': { type: 'boolean' },
  },
});

function median(numbers) {
  return numbers.toSorted((a, b) => a - b)[numbers.length >> 1];
}

function timeNode(args) {
  const started = performance.now();
  // The peers read a time without an offset as local time.
  const output = execFileSync(process.execPath, args, {
    cwd: join(HERE, '..'),
    env: { ...process.env, TZ: 'UTC' },
  });
  return { seconds: (performance.now() - started) / 1000, output: output.toString() };
}

function contend(job, contender, path) {
  const { seconds, output } = timeNode([join(HERE, 'contend.js'), job, contender, path]);
  return { seconds, ...JSON.parse(output) };
}

/** Sums of doubles may differ in their last digits when they are added in another order. */
function checkSame(contender, result, expected) {
  for (const key of new Set([...Object.keys(result), ...Object.keys(expected)])) {
    const tolerance =
      Number.isInteger(result[key]) && Number.isInteger(expected[key]) ? 0 : Math.abs(expected[key]) * 1e-10;
    if (typeof result[key] === 'number' && Math.abs(result[key] - expected[key]) <= tolerance) continue;
    throw new Error(`${contender} gives ${result[key]} for ${key}, and headwater ${expected[key]}.`);
  }
}

async function compare(name) {
  const job = JOBS[name];
  const path = await inputOf(flags.data, job.input, Number(flags.scale) * (job.scale ?? 1));
  const { ours: first = 'headwater' } = job;
  const contenders = [first, ...(flags['no-peers'] ? [] : job.peers)];
  // This run also brings the file into the page cache.
  const expected = contend(name, first, path).result;
  const runs = new Map(contenders.map((contender) => [contender, []]));
  for (let round = 0; round < Number(flags.runs); round++) {
    for (const contender of contenders) {
      const run = contend(name, contender, path);
      checkSame(contender, run.result, expected);
      runs.get(contender).push(run);
    }
  }

  console.log(`\n${job.title} (${Math.round(bytesAt(path) / 1e6)} MB)\n`);
  console.log(
    '| Contender | Median | Range | Against Headwater | Peak memory |\n| --- | --: | --: | --: | --: |',
  );
  const ours = median(runs.get(first).map((run) => run.seconds));
  for (const [contender, all] of runs) printRow(contender, all, ours);
  if (job.grows && !flags['no-growth']) {
    const larger = await inputOf(flags.data, job.input, Number(flags.scale) * 10);
    printRow(`${first}, ten times the rows`, [contend(name, first, larger)], ours);
  }
}

function printRow(label, runs, ourSeconds) {
  const seconds = runs.map((run) => run.seconds);
  const range = `${Math.min(...seconds).toFixed(2)}–${Math.max(...seconds).toFixed(2)}`;
  const megabytes = Math.round(Math.max(...runs.map((run) => run.megabytes)));
  const ratio = (median(seconds) / ourSeconds).toFixed(1);
  console.log(`| ${label} | ${median(seconds).toFixed(2)} s | ${range} | ${ratio}× | ${megabytes} MB |`);
}

function compareStartUp() {
  const rounds = Array.from({ length: START_UP_RUNS }, () =>
    ['bare-node.js', 'import-only.js'].map(
      (script) => timeNode([join(HERE, 'start-up', script)]).seconds * 1000,
    ),
  );
  const [bare, loaded] = [0, 1].map((index) => median(rounds.map((round) => round[index])));
  console.log(
    `\nimport 'headwater': ${(loaded - bare).toFixed(0)} ms more than bare Node (${bare.toFixed(0)} ms)`,
  );
}

function show(script, ...args) {
  console.log(timeNode([join(HERE, script), ...args]).output.trimEnd());
}

async function showStalledSinks() {
  const path = await inputOf(flags.data, 'trips.csv', Number(flags.scale));
  console.log();
  for (const kind of ['socket', 'file', 'function']) {
    show('streams/stalled-sink.js', kind, path);
  }
}

/** What has no peer to compare with. */
const MEASUREMENTS = {
  latency: async () => (await import('./streams/latency.js')).measureSocketLatency(),
  stalled: showStalledSinks,
  append: () => show('tail/latency.js'),
  idle: () => show('tail/idle.js'),
  checkpoints: () =>
    ['sum', 'windows', 'sessions', 'state'].forEach((kind) => show('tail/checkpoint-stall.js', kind)),
  cat: () => show('cli/cat.js', flags.scale, flags.runs),
  postgres: () => show('connectors/postgres.js', flags.scale, flags.runs),
  kafka: () => show('connectors/kafka.js', flags.scale, flags.runs),
  sinks: () => show('connectors/sinks.js', flags.scale, flags.runs),
  'slow-peers': () => show('connectors/slow-peers.js'),
  flink: () => show('flink/run.js', flags.scale, flags.runs),
  import: compareStartUp,
};

const names = [...Object.keys(JOBS), ...Object.keys(MEASUREMENTS)];
const unknown = positionals.find((name) => !names.includes(name));
if (unknown) throw new Error(`There is no job "${unknown}". The jobs are ${names.join(', ')}.`);
if (!flags['no-peers']) installPeers(HERE);
console.log(`Node ${process.version}, ${cpus().length} × ${cpus()[0].model}, ${flags.runs} runs each`);
for (const name of positionals.length > 0 ? positionals : names) {
  await (MEASUREMENTS[name] ?? compare)(name);
}
