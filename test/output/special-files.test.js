import { execFileSync } from 'node:child_process';
import {
  chmodSync,
  createReadStream,
  constants,
  lstatSync,
  readdirSync,
  statSync,
  symlinkSync,
} from 'node:fs';
import { open } from 'node:fs/promises';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { folder, isOpen, linuxTest } from '../support/files.js';
import { run, runScript, scriptArgs } from '../support/processes.js';
import { contents, OVERWRITE, runJob } from './support.js';

const write = (path, options) => runJob(['new'], (data) => data.writeAsText(path, options));

/** Runs a script as "$@" of a shell command. */
const inShell = (command, body) => run('sh', ['-c', command, 'sh', process.execPath, ...scriptArgs(body)]);

function pipe(t) {
  const path = join(folder(t), 'pipe');
  execFileSync('mkfifo', [path]);
  return path;
}

linuxTest('links are written through, also when their target is missing', async (t) => {
  const directory = folder(t, { real: 'old' });
  symlinkSync('real', join(directory, 'link'));
  symlinkSync('later', join(directory, 'dangling'));
  await t.throwsAsync(write(join(directory, 'link')), { code: 'OUTPUT_EXISTS' });
  await write(join(directory, 'link'), OVERWRITE);
  await write(join(directory, 'dangling'));
  t.deepEqual(contents(directory), { real: 'new\n', link: 'new\n', later: 'new\n', dangling: 'new\n' });
  t.true(lstatSync(join(directory, 'link')).isSymbolicLink());
  symlinkSync('loop', join(directory, 'loop'));
  await t.throwsAsync(write(join(directory, 'loop')), { code: 'OUTPUT_FAILED' });
});

linuxTest('a replaced file keeps its permissions, and is private until then', async (t) => {
  const directory = folder(t, { out: 'old' });
  const modeOf = (name) => statSync(join(directory, name)).mode & 0o777;
  chmodSync(join(directory, 'out'), 0o640);
  const stagedMode = () => modeOf(readdirSync(directory).find((name) => name !== 'out')).toString(8);
  await runJob([1], (data) => data.map(stagedMode).writeAsText(join(directory, 'out'), OVERWRITE));
  t.deepEqual(contents(directory), { out: '600\n' });
  t.is(modeOf('out'), 0o640);
  t.false(isOpen(join(directory, 'out')));
});

const TO_STDOUT =
  "console.log('a'); env.fromElements('b').writeAsText('/dev/stdout'); await env.execute(); console.log('c');";

linuxTest('standard output is written in place, wherever it leads', async (t) => {
  t.deepEqual(await runScript(TO_STDOUT), { code: 0, stdout: 'a\nb\nc\n', stderr: '' });
  const directory = folder(t);
  await inShell(`"$@" > '${directory}/log'`, TO_STDOUT);
  t.deepEqual(contents(directory), { log: 'a\nb\nc\n' });
});

linuxTest('a pipe gets every record, and takes only one writer', async (t) => {
  const path = pipe(t);
  const lines = Array.from({ length: 100_000 }, (_, n) => String(n));
  const [, received] = await Promise.all([
    runJob(lines, (data) => data.writeAsText(path)),
    text(createReadStream(path)),
  ]);
  t.true(received === `${lines.join('\n')}\n`);
  t.true(statSync(path).isFIFO());
  await t.throwsAsync(
    runJob([1], (data) => data.writeAsText(path).setParallelism(2)),
    { code: 'INVALID_OPTION' },
  );
});

linuxTest('a slow reader holds the source back, and an abort still ends the job', async (t) => {
  const path = pipe(t);
  const reader = await open(path, constants.O_RDWR);
  t.teardown(() => reader.close());
  let produced = 0;
  function* endless() {
    for (;;) yield String(produced++).padEnd(99);
  }
  const controller = new AbortController();
  const job = runJob(endless(), (data) => data.writeAsText(path), { signal: controller.signal });
  for (let reads = 0; reads < 2000; reads++) await reader.read(Buffer.alloc(100));
  t.true(produced < 20_000, `${produced} records`);
  controller.abort(new Error('stop'));
  await t.throwsAsync(job, { message: 'stop' });
});

linuxTest('a write that the system refuses leaves the old output', async (t) => {
  for (const name of ['out', 'out.gz']) {
    const directory = folder(t, { [name]: 'old' });
    const body = `env.fromSequence(1, 500000).writeAsText('${directory}/${name}', { writeMode: 'OVERWRITE' });
      await env.execute().catch((error) => console.log(error.code, error.cause.code));`;
    t.deepEqual(await inShell('ulimit -f 100; exec "$@"', body), {
      code: 0,
      stdout: 'OUTPUT_FAILED EFBIG\n',
      stderr: '',
    });
    t.deepEqual(contents(directory), { [name]: 'old' });
  }
});
