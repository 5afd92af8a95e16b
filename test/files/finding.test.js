import { execFileSync } from 'node:child_process';
import { mkdirSync, rmSync, symlinkSync, truncateSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { join, relative } from 'node:path';
import { pathToFileURL } from 'node:url';
import test from 'ava';
import { Configuration, FilePathFilter } from 'headwater';
import { file, folder, linuxTest } from '../support/files.js';
import { run, runScript, scriptArgs } from '../support/processes.js';
import { newEnv } from '../support/reading.js';

/** A folder in which each file holds its own name. */
const tree = (t, ...names) => folder(t, Object.fromEntries(names.map((name) => [name, `${name}\n`])));
const read = (path, options = {}) =>
  newEnv()
    .readTextFile(path, { onWarning() {}, ...options })
    .collect();

const NAMES = [
  'b.csv',
  'a.csv',
  'B.txt',
  '.hidden.csv',
  '_SUCCESS',
  'sub/c.csv',
  'sub/deep/d.csv',
  '_temporary/e.csv',
  '.git/f.csv',
];
const ALL = ['B.txt', 'a.csv', 'b.csv', 'sub/c.csv', 'sub/deep/d.csv'];

test('a directory gives its visible files in path order, and tells of the folders it left out', async (t) => {
  const [root, warnings] = [tree(t, ...NAMES), []];
  const onWarning = (warning) => warnings.push(warning.message);
  t.deepEqual(await read(root, { onWarning }), ['B.txt', 'a.csv', 'b.csv']);
  await read(root, { onWarning, recursive: false });
  t.is(warnings.length, 1);
  t.regex(warnings[0], /1 nested folder.*sub.*recursive: true/);
});

test('nested folders are read by option or by parameter', async (t) => {
  const root = tree(t, ...NAMES);
  t.deepEqual(await read(root, { recursive: true }), ALL);
  const parameters = new Configuration().setBoolean('recursive.file.enumeration', true);
  t.deepEqual(await newEnv().readTextFile(root).withParameters(parameters).collect(), ALL);
  const misspelt = new Configuration().setBoolean('recursive.files.enumeration', true);
  t.throws(() => newEnv().readTextFile(root).withParameters(misspelt), {
    message: /Did you mean "recursive\.file\.enumeration"/,
  });
});

test('globs', async (t) => {
  const root = tree(t, ...NAMES);
  t.deepEqual(await read(join(root, '*.csv')), ['a.csv', 'b.csv']);
  t.deepEqual(await read(join(root, '*')), ['B.txt', 'a.csv', 'b.csv']);
  t.deepEqual(await read(join(root, '**/*.csv')), ALL.slice(1));
  t.deepEqual(await read(join(root, '**'), { recursive: true }), ALL);
  t.deepEqual(await read(join(root, '{b,a}.csv')), ['a.csv', 'b.csv']);
  t.deepEqual(await read(join(root, 's*')), ['sub/c.csv']);
  t.deepEqual(await read(join(root, '_S*')), ['_SUCCESS']);
  t.deepEqual(await read(join(root, '_temporary/*.csv')), ['_temporary/e.csv']);
  t.deepEqual(await read(join(relative('.', root), 'sub/*/?.csv')), ['sub/deep/d.csv']);
});

test('a path that exists is never a glob', async (t) => {
  const root = tree(t, 'logs (old)/a.log', '[x].csv', 'x.csv');
  t.deepEqual(await read(join(root, 'logs (old)')), ['logs (old)/a.log']);
  t.deepEqual(await read(join(root, 'logs (old)/*.log')), ['logs (old)/a.log']);
  t.deepEqual(await read(join(root, '[x].csv')), ['[x].csv']);
});

test('URIs, URLs and arrays', async (t) => {
  const root = tree(t, 'a b.csv', '100% #1.csv', 'z.csv');
  const url = pathToFileURL(join(root, 'a b.csv'));
  t.deepEqual(await read([join(root, 'z.csv'), url, url.href]), ['z.csv', 'a b.csv']);
  t.deepEqual(await read(`${pathToFileURL(root)}/100% #1.csv`), ['100% #1.csv']);
  t.deepEqual(await read(`${pathToFileURL(root)}/?.csv`), ['z.csv']);
});

test('an address that cannot be read is refused without its password', (t) => {
  const error = t.throws(() => newEnv().readTextFile('ftp://ada:hunter2@localhost/a.csv'), {
    code: 'UNSUPPORTED_INPUT',
  });
  t.notRegex(error.stack, /hunter2/);
  t.throws(() => newEnv().readTextFile('file://data/a.csv'), { message: /three slashes/ });
});

test('a filter returns true to skip, and a file that is named directly passes it', async (t) => {
  const root = tree(t, ...NAMES, 'g.csv._COPYING_');
  class OnlyCsv extends FilePathFilter {
    filterPath(path) {
      return !path.endsWith('.csv');
    }
  }
  t.deepEqual(await read(root, { recursive: true, pathFilter: new OnlyCsv() }), ALL.slice(1));
  t.deepEqual(await read(root, { recursive: true, pathFilter: FilePathFilter.createDefaultFilter() }), ALL);
  t.deepEqual(await read(join(root, '*.csv'), { pathFilter: (path) => path.endsWith('a.csv') }), ['b.csv']);
  t.deepEqual(await read(join(root, '_SUCCESS'), { pathFilter: () => true }), ['_SUCCESS']);
});

test('finding nothing is an error that says why', async (t) => {
  const root = tree(t, 'trips.csv', 'only/nested/a.csv');
  mkdirSync(join(root, 'empty'));
  const fails = (path, message, options) =>
    t.throwsAsync(read(path, options), { code: 'FILE_NOT_FOUND', message });
  await fails(join(root, 'trip.csv'), /Did you mean "trips\.csv"/);
  await fails(join(root, '*.tsv'), /No file matches/);
  await fails(join(root, 'missing/*.csv'), /No file matches/);
  await fails(join(root, 'empty'), /has no file/);
  await fails(join(root, 'only'), /recursive: true/);
  await fails(root, /returns true to skip/, { pathFilter: () => true });
  await fails([join(root, 'trips.csv'), join(root, 'other.csv')], /other\.csv/);
});

linuxTest('links are followed, and each file is read once', async (t) => {
  const root = tree(t, 'data/a.csv', 'data/sub/b.csv', 'elsewhere/c.csv');
  for (const name of ['up', 'up again']) symlinkSync('..', join(root, 'data/sub', name));
  symlinkSync('../elsewhere', join(root, 'data/z'));
  symlinkSync('a.csv', join(root, 'data/latest.csv'));
  symlinkSync('gone.csv', join(root, 'data/broken.csv'));
  for (const path of ['data', 'data/**/*.csv']) {
    const warnings = [];
    const lines = await read(join(root, path), {
      recursive: true,
      onWarning: (warning) => warnings.push(warning.message),
    });
    t.deepEqual(lines, ['data/a.csv', 'data/sub/b.csv', 'elsewhere/c.csv']);
    t.regex(warnings.join(), /1 broken link.*broken\.csv/);
  }
});

linuxTest('a named pipe and a file that states no size are read to their ends', async (t) => {
  const pipe = join(folder(t), 'pipe');
  execFileSync('mkfifo', [pipe]);
  const [lines] = await Promise.all([read(pipe, { splitSize: 1 }), writeFile(pipe, 'a\nb\n')]);
  t.deepEqual(lines, ['a', 'b']);
  t.true((await read('/proc/self/status')).some((line) => line === `Pid:\t${process.pid}`));
});

test('a file that goes or shrinks during the job is an error', async (t) => {
  const root = tree(t, 'a', 'b');
  const removing = newEnv()
    .readTextFile(root)
    .forEach(() => rmSync(join(root, 'b')));
  await t.throwsAsync(removing, { code: 'FILE_NOT_FOUND' });

  const path = file(t, 'abcdefg\n'.repeat(1_000_000));
  let lines = 0;
  const shrinking = newEnv()
    .readTextFile(path)
    .forEach(() => lines++ === 0 && truncateSync(path, 8));
  await t.throwsAsync(shrinking, { code: 'FILE_UNREADABLE', message: /became shorter/ });
});

test('a glob reads hidden names only when it spells their start, and tells of a folder that it names', async (t) => {
  const [root, warnings] = [tree(t, 'a_1.csv', '_temporary/b_1.csv', '_old_2.csv', 'c_2.csv/part-0'), []];
  t.deepEqual(
    await read(join(root, '**/*{_1,_2}.csv'), { onWarning: (warning) => warnings.push(warning.message) }),
    ['a_1.csv'],
  );
  t.regex(warnings.join(), /1 nested folder.*c_2\.csv/);
  t.deepEqual(await read(join(root, '{a,_old}_?.csv')), ['_old_2.csv', 'a_1.csv']);
});

linuxTest('a pipe is read once, and a silent one does not outlast an abort', async (t) => {
  const twice =
    "const lines = env.readTextFile('/dev/stdin'); console.log(await lines.count()); await lines.count();";
  for (const [input, count] of [
    ['a', 1],
    ['', 0],
  ]) {
    const piped = await run('sh', [
      '-c',
      `printf '${input}' | "$@"`,
      'sh',
      process.execPath,
      ...scriptArgs(twice),
    ]);
    t.is(piped.stdout, `${count}\n`);
    t.regex(piped.stderr, /SOURCE_CONSUMED/);
  }

  const pipe = join(folder(t), 'pipe');
  execFileSync('mkfifo', [pipe]);
  const { code, stdout } = await runScript(`
    const writer = (await import('node:fs')).default;
    writer.writeSync(writer.openSync(${JSON.stringify(pipe)}, 'r+'), 'a\\n');
    const controller = new AbortController();
    const stopSoon = () => void setImmediate(() => controller.abort('stopped'));
    await env.readTextFile(${JSON.stringify(pipe)}).forEach(stopSoon, { signal: controller.signal }).catch(console.log);`);
  t.deepEqual({ code, stdout }, { code: 0, stdout: 'stopped\n' });
});

test('a Configuration gives back each kind of value, and refuses another kind', (t) => {
  const parameters = new Configuration().setInteger('count', 3).setDouble('share', 0.5);
  t.deepEqual(
    [parameters.getInteger('count', 0), parameters.getDouble('share', 0), parameters.getDouble('absent', 7)],
    [3, 0.5, 7],
  );
  t.throws(() => parameters.getInteger('share', 0), { code: 'INVALID_OPTION' });
  t.throws(() => parameters.setInteger('count', 0.5), { code: 'INVALID_OPTION' });
});
