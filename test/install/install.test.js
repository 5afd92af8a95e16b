// Uses the package as its users get it: built from the last commit, and installed outside the checkout.
import { cpSync, existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import test from 'ava';
import { build } from 'esbuild';
import { watch } from '../cli/_support.js';
import { until } from '../stream/_support.js';
import { folder, ROOT } from '../support/files.js';
import { run } from '../support/processes.js';

const clone = mkdtempSync(join(tmpdir(), 'headwater-clone-'));
test.after.always(() => rmSync(clone, { recursive: true, force: true }));

async function succeed(t, cwd, command, ...args) {
  const { code, stdout, stderr } = await run(command, args, { cwd });
  if (code !== 0) t.fail(`${command} ${args.join(' ')} ended with ${code}:\n${stdout}${stderr}`);
  return stdout;
}

function checkReport(t, output) {
  const rows = output
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  t.is(rows.length, 6);
  t.like(
    rows.find((row) => row.key === 'Washington, D.C.'),
    { trips: 13, fares: 305.5 },
  );
}

async function installAndRun(t, specifier) {
  const app = folder(t, { 'package.json': '{ "type": "module" }' });
  cpSync(join(ROOT, 'examples'), join(app, 'examples'), { recursive: true });
  await succeed(t, app, 'npm', 'install', '--no-audit', '--no-fund', specifier);
  checkReport(t, await succeed(t, app, process.execPath, 'examples/trips.js'));
  return app;
}

let tarball;

async function pack(t) {
  tarball ??= succeed(t, clone, 'npm', 'pack').then(() =>
    join(
      clone,
      readdirSync(clone).find((name) => name.endsWith('.tgz')),
    ),
  );
  return tarball;
}

test.serial('npm start works in a fresh clone', async (t) => {
  await succeed(t, ROOT, 'git', 'clone', '--quiet', ROOT, clone);
  checkReport(t, await succeed(t, clone, 'npm', 'start', '--silent'));
});

test.serial('the packed package can be imported, required, type-checked and bundled', async (t) => {
  const app = await installAndRun(t, await pack(t));

  const count =
    "ExecutionEnvironment.getExecutionEnvironment().readCsvFile('examples/*', { header: true, pathFilter: new GlobFilePathFilter(['*.csv']) }).count()";
  writeFileSync(
    join(app, 'count.cjs'),
    `const { ExecutionEnvironment, GlobFilePathFilter } = require('headwater'); ${count}.then(console.log);`,
  );
  t.like(await run(process.execPath, ['count.cjs'], { cwd: app }), { stdout: '120\n', stderr: '' });

  const clock = "console.log(new (require('headwater/testing').ManualClock)(7).now())";
  t.is(await succeed(t, app, process.execPath, '-e', clock), '7\n');

  // This file is decoded in a thread, whose entry point has to be in the package.
  cpSync(join(ROOT, 'test/compression/fixtures/runs.bz2'), join(app, 'runs.bz2'));
  const unpack = `process.on('worker', (worker) => worker.once('message', () => console.log('answered')));
    require('headwater').ExecutionEnvironment.getExecutionEnvironment().readTextFile('runs.bz2').count().then(console.log);`;
  t.is(await succeed(t, app, process.execPath, '-e', unpack), 'answered\n300\n');

  const rows =
    "ExecutionEnvironment.getExecutionEnvironment().readCsvFile('f', { header: true, types: { n: 'int' } })";
  writeFileSync(
    join(app, 'rows.ts'),
    `import { ExecutionEnvironment } from 'headwater'; export const rows = ${rows};`,
  );
  const tsc = join(ROOT, 'node_modules/typescript/bin/tsc');
  const flags = '--declaration --outDir out --strict --module nodenext --typeRoots'.split(' ');
  await succeed(t, app, process.execPath, tsc, ...flags, join(ROOT, 'node_modules/@types'), 'rows.ts');

  // A quoted header needs csv-parse, which the bundle must bring along.
  const elsewhere = folder(t, { 'examples/a.csv': '"a"\n1\n' });
  await build({
    entryPoints: [join(app, 'count.cjs')],
    outfile: join(elsewhere, 'app.cjs'),
    bundle: true,
    platform: 'node',
    logLevel: 'error',
  });
  t.is(await succeed(t, elsewhere, process.execPath, 'app.cjs'), '1\n');
});

test.serial('the package installs from a git URL', async (t) => {
  // npm installs our development tools for that. This spares it a minute of compiling SQLite, which the build does not use.
  process.env.MAKE = 'true';
  await installAndRun(t, `git+${pathToFileURL(clone)}`);
});

test.serial('each command works from the installed package', async (t) => {
  const app = await installAndRun(t, await pack(t));
  const command = join(app, 'node_modules/.bin/headwater');
  const output = (args) => succeed(t, app, command, ...args.split(' '));
  writeFileSync(join(app, 'f.csv'), 'city,n\n東京,1\nOslo,x\n');

  t.is(await output('cat f.csv -n 1'), '{"city":"東京","n":"1"}\n');
  t.is(await output('cat f.csv --to table -c city'), 'city\n────\n東京\nOslo\n');
  t.regex(await output('schema examples/trips.csv'), /readCsvFile\('examples\/trips.csv'[^]*fare: 'double'/);
  const checked = await run(command, ['check', 'f.csv', '--types', 'n:int'], { cwd: app });
  t.is(checked.code, 1);
  t.regex(checked.stdout, /^f\.csv:3, column "n"/);

  const job = `import { batchJob, count } from 'headwater';
    enum Column { City = 'city' }
    export default batchJob((env, [path]: string[]) =>
      env.readCsvFile(path!, { header: true }).groupBy(Column.City).aggregate({ n: count() }));`;
  for (const name of ['job.ts', 'job.cts']) {
    writeFileSync(join(app, name), job);
    const rows = (await output(`run ${name} -p 2 -- f.csv`)).trim().split('\n');
    t.deepEqual(rows.sort(), ['{"key":"Oslo","n":1}', '{"key":"東京","n":1}']);
  }

  const follower = `import { streamJob, TextInputFormat } from 'headwater';
    export default streamJob((env) => env.tail(new TextInputFormat(), 'f.csv'));`;
  writeFileSync(join(app, 'follow.js'), follower);
  const shown = watch(t, command, 'run follow.js -p 2 --ui 0 --checkpoints kept'.split(' '), { cwd: app });
  const [url] = await shown.shows('stderr', /http:\S+(?=\n)/);
  await shown.shows('stdout', /Oslo/);
  t.regex(await (await fetch(url)).text(), /page\.js/);
  await until(async () => /records_read_total\S+ 3\n/.test(await (await fetch(`${url}metrics`)).text()));
  shown.child.kill('SIGINT');
  t.like(await shown.ended, { code: 0 });

  for (const line of ['one\n', 'two\n']) {
    writeFileSync(join(app, 'app.log'), line, { flag: 'a' });
    const tail = watch(t, command, ['tail', 'app.log', '--checkpoints', 'state'], { cwd: app });
    await tail.shows('stdout', /\n/);
    tail.child.kill('SIGTERM');
    t.like(await tail.ended, { code: 0, stdout: line });
  }
});

test.serial('no client comes with the package, and each connector names the one that it needs', async (t) => {
  const app = await installAndRun(t, await pack(t));
  const { peerDependencies } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
  t.deepEqual(
    [...Object.keys(peerDependencies), '@elastic', '@opensearch-project'].filter((name) =>
      existsSync(join(app, 'node_modules', name)),
    ),
    [],
  );

  const load = (url) =>
    run(
      join(app, 'node_modules/.bin/headwater'),
      ['load', 'examples/trips.csv', url, '--table', 't', '--create'],
      { cwd: app },
    );
  const clients = {
    'postgres://127.0.0.1:1/x': 'pg@8',
    'jdbc:mysql://127.0.0.1:1/x': 'mysql2@3',
    'a.db': 'better-sqlite3@12',
  };
  for (const [url, client] of Object.entries(clients))
    t.regex(
      (await load(url)).stderr,
      new RegExp(`^error: .* is not installed. Run: npm install ${client}\n$`),
    );

  const queue = "{ url: 'amqp://127.0.0.1:1', queue: 'q', schema }";
  const sinks = {
    '@platformatic/kafka@1': "kafka.FlinkKafkaProducer('t', schema, { 'bootstrap.servers': '127.0.0.1:1' })",
    'amqplib@2': `rabbitmq.RMQSink(${queue})`,
    'rhea@3': `activemq.AMQSink(${queue})`,
    'ioredis@6': "redis.RedisSink({ url: 'redis://127.0.0.1:1', toCommand: () => [] })",
    'cassandra-driver@4': "cassandra.CassandraSink({ clientOptions: {}, table: 't' })",
    '@aws-sdk/client-kinesis@3':
      "kinesis.KinesisStreamsSink({ stream: 's', schema, clientOptions: { endpoint: 'http://127.0.0.1:1' } })",
  };
  for (const [client, sink] of Object.entries(sinks)) {
    const [name] = sink.split('.');
    writeFileSync(
      join(app, 'sink.js'),
      `import { ExecutionEnvironment, SimpleStringSchema } from 'headwater';
      import * as ${name} from 'headwater/${name}';
      const [env, schema] = [ExecutionEnvironment.getExecutionEnvironment(), new SimpleStringSchema()];
      env.fromElements('a').output(new ${sink});
      await env.execute().catch(({ code, message }) => console.log(code, message));`,
    );
    t.regex(
      await succeed(t, app, process.execPath, 'sink.js'),
      new RegExp(`^MISSING_DEPENDENCY .* Run: npm install ${client}\n$`),
    );
  }

  const { exports } = JSON.parse(readFileSync(join(app, 'node_modules/headwater/package.json'), 'utf8'));
  const entries = Object.keys(exports).filter((path) => exports[path].types);
  writeFileSync(
    join(app, 'all.ts'),
    entries.map((path, index) => `export * as e${index} from '${join('headwater', path)}';`).join('\n'),
  );
  const flags = ['--strict', '--module', 'nodenext', '--typeRoots', join(ROOT, 'node_modules/@types')];
  await succeed(t, app, process.execPath, join(ROOT, 'node_modules/typescript/bin/tsc'), ...flags, 'all.ts');
  await succeed(t, app, process.execPath, 'all.js');
});
