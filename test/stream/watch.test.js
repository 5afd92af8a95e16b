import {
  appendFileSync,
  mkdirSync,
  readFileSync,
  renameSync,
  rmSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import test from 'ava';
import {
  Configuration,
  CsvInputFormat,
  FilePathFilter,
  FileProcessingMode,
  GlobFilePathFilter,
  TextInputFormat,
  WriteMode,
} from 'headwater';
import { folder } from '../support/files.js';
import { signalled } from '../support/reading.js';
import { range, running, streamEnv } from './_support.js';

const { PROCESS_ONCE, PROCESS_CONTINUOUSLY } = FileProcessingMode;
const HOUR = 3_600_000;
const CSV = { Format: CsvInputFormat, header: true, types: { id: 'int', note: 'string' } };

/** Watches a path on a clock that lets the test start each scan. Resolves when the first scan is over. */
async function watch(
  t,
  path,
  { Format = TextInputFormat, filter, parameters, parallelism, onRecord, ...options } = {},
) {
  const [records, warnings] = [[], []];
  let asleep = signalled();
  const clock = {
    now: () => 0,
    setTimer(_delayMs, wake) {
      asleep.resolve(wake);
      return () => {};
    },
  };
  const format = new Format({ ...options, onWarning: (warning) => warnings.push(warning) });
  const source = streamEnv(parallelism)
    .setClock(clock)
    .readFile(format, path, PROCESS_CONTINUOUSLY, HOUR, filter);
  if (parameters) source.withParameters(parameters);
  const job = running(t, (run) =>
    source.forEach((record) => records.push(record) && onRecord?.(record), run),
  );
  await Promise.race([asleep, job.done]);
  /** Gives the records of the next scans. It takes two to find a file and to see it at rest. */
  async function scan(count = 2) {
    while (count-- > 0) {
      const wake = await asleep;
      asleep = signalled();
      wake();
      await Promise.race([asleep, job.done]);
    }
    return records.splice(0);
  }
  return { scan, warnings, codes: () => warnings.map(({ code }) => code) };
}

function put(path, content, seconds) {
  writeFileSync(path, content);
  if (seconds) utimesSync(path, seconds, seconds);
}

test('PROCESS_ONCE reads what is there, and ends', async (t) => {
  const directory = folder(t, { b: '2\n3', a: '1\n', 'c._COPYING_': '4\n' });
  const read = (...rest) =>
    streamEnv()
      .readFile(new TextInputFormat(), ...rest)
      .executeAndCollect();
  t.deepEqual(await read(directory), ['1', '2', '3', '4']);
  t.deepEqual(await read(directory, PROCESS_ONCE, -1, FilePathFilter.createDefaultFilter()), ['1', '2', '3']);
  await t.throwsAsync(read(folder(t), PROCESS_ONCE), { code: 'FILE_NOT_FOUND' });
});

test('new files are read once, oldest first, and a modified file again whole', async (t) => {
  const directory = folder(t);
  const { scan, warnings } = await watch(t, directory);
  t.deepEqual(await scan(), []);
  put(join(directory, 'a'), 'young\n', 2000);
  put(join(directory, 'b'), 'old\n', 1000);
  t.deepEqual(await scan(), ['old', 'young']);
  t.deepEqual(await scan(12), []);
  appendFileSync(join(directory, 'b'), 'more');
  t.deepEqual(await scan(), ['old', 'more']);
  put(join(directory, 'a'), 'YOUNG\n');
  t.deepEqual(await scan(), ['YOUNG']);
  t.deepEqual(warnings, []);
});

test('a file that is moved in is read, whatever its time and name', async (t) => {
  const [directory, outside] = [folder(t), folder(t)];
  const { scan } = await watch(t, directory);
  for (const [name, content, seconds] of [
    ['a', 'first', 5000],
    ['b', 'equal', 5000],
    ['c', 'older', 1000],
    ['a', 'other', 5000],
  ]) {
    put(join(outside, name), content, seconds);
    renameSync(join(outside, name), join(directory, name));
    t.deepEqual(await scan(), [content]);
  }
});

test('a renamed file is not read again, even if a scan falls into the renaming', async (t) => {
  const directory = folder(t, { a: '1\n' });
  let duringScan;
  const { scan } = await watch(t, directory, { filter: () => void duringScan?.() });
  t.deepEqual(await scan(), ['1']);
  renameSync(join(directory, 'a'), join(directory, 'b'));
  t.deepEqual(await scan(3), []);
  duringScan = () => {
    renameSync(join(directory, 'b'), join(directory, 'c'));
    duringScan = undefined;
  };
  t.deepEqual(await scan(4), []);
});

test('a file is read when it has rested for an interval', async (t) => {
  const path = join(folder(t, { a: '' }), 'a');
  const { scan, warnings } = await watch(t, path);
  for (const piece of ['on', 'e\nt', 'wo']) {
    appendFileSync(path, piece);
    t.deepEqual(await scan(1), []);
  }
  t.deepEqual(await scan(1), ['one', 'two']);
  t.deepEqual(warnings, []);
});

test('what is appended during a read waits for its own rest', async (t) => {
  const lines = range(4000).map((n) => String(n).padEnd(1000));
  const path = join(folder(t, { a: `${lines.join('\n')}\n` }), 'a');
  const pieces = ['half'];
  const { scan } = await watch(t, path, {
    onRecord: () => pieces.length && appendFileSync(path, pieces.pop()),
  });
  t.is((await scan(1)).at(-1), lines.at(-1));
  appendFileSync(path, ' and half\n');
  t.is((await scan()).at(-1), 'half and half');
});

/** Appends before each of ten scans, and gives their records. */
async function grow(path, scan) {
  const records = [];
  for (let count = 0; count < 10; count++) {
    appendFileSync(path, 'x');
    records.push(...(await scan(1)));
  }
  return records;
}

test('a file that keeps growing is read up to its last whole record, with one warning', async (t) => {
  const path = join(folder(t, { a: 'one\ntwo\n' }), 'a');
  const { scan, warnings, codes } = await watch(t, path);
  t.deepEqual(await grow(path, scan), ['one', 'two']);
  t.deepEqual(await grow(path, scan), ['one', 'two']);
  t.deepEqual(codes(), ['FILE_KEEPS_GROWING']);
  t.regex(warnings[0].message, /tail/);
  t.deepEqual(await scan(1), ['one', 'two', 'x'.repeat(20)]);
});

for (const [name, start, rest, before, after] of [
  ['quoted field', 'id,note\n1,a\n2,"b\n3,c\n', '"\n', [1], [1, 2]],
  ['row', 'id,note\n1,a\n2,', '\n', [1], [1, 2]],
  ['header', 'id,', ',note\n1,a,b\n', [], [1]],
  ['quoted header', 'id,note,"a\n', '"\n1,a,b\n', [], [1]],
]) {
  test(`a growing CSV file may end in half a ${name}`, async (t) => {
    const path = join(folder(t, { 'a.csv': start }), 'a.csv');
    const { scan, codes } = await watch(t, path, CSV);
    t.deepEqual(
      (await grow(path, scan)).map(({ id }) => id),
      before,
    );
    appendFileSync(path, rest);
    t.deepEqual(
      (await scan()).map(({ id }) => id),
      after,
    );
    t.deepEqual(codes(), ['FILE_KEEPS_GROWING']);
  });
}

test('a growing file may end in half a character', async (t) => {
  for (const charset of ['utf-8', 'utf-16le']) {
    const bytes = Buffer.from(`\ufeffé\n${'😀'.repeat(20)}\n`, charset);
    const path = join(folder(t, { a: bytes.subarray(0, 11) }), 'a');
    const { scan } = await watch(t, path);
    const records = [];
    for (const at of range(10, 11)) {
      appendFileSync(path, bytes.subarray(at, at + 1));
      records.push(...(await scan(1)));
    }
    t.deepEqual(records, ['é']);
  }
});

test('a compressed file is read only when it rests, and may start empty', async (t) => {
  const bytes = gzipSync('id,note\n1,a\n');
  const path = join(folder(t, { 'a.csv.gz': '', 'b.csv': '' }), 'a.csv.gz');
  const { scan, warnings } = await watch(t, join(path, '..'), CSV);
  t.deepEqual(await scan(), []);
  for (const byte of bytes) {
    appendFileSync(path, Buffer.of(byte));
    t.deepEqual(await scan(1), []);
  }
  t.deepEqual(await scan(1), [{ id: 1, note: 'a' }]);
  t.is(warnings.length, 1);
  t.regex(warnings[0].message, /goes on waiting/);
});

test('a file that goes before its turn is passed over, and one that is renamed is read later', async (t) => {
  const directory = folder(t);
  for (const [index, name] of ['a', 'b', 'c'].entries()) put(join(directory, name), name, index + 1);
  function onRecord(record) {
    if (record !== 'a') return;
    rmSync(join(directory, 'b'));
    renameSync(join(directory, 'c'), join(directory, 'd'));
  }
  const { scan, codes } = await watch(t, directory, { onRecord });
  t.deepEqual(await scan(5), ['a', 'c']);
  t.true(codes().includes('FILE_GONE'));
});

for (const glob of ['', '*.txt']) {
  test(`a folder must exist at the start, and may go and come back (${glob || 'no glob'})`, async (t) => {
    const directory = join(folder(t, { 'inbox/a.txt': '1' }), 'inbox');
    await t.throwsAsync(watch(t, join(`${directory}x`, glob)), {
      code: 'FILE_NOT_FOUND',
      message: /inboxx.*inbox/,
    });
    const { scan, codes } = await watch(t, join(directory, glob));
    t.deepEqual(await scan(), ['1']);
    rmSync(directory, { recursive: true });
    t.deepEqual(await scan(3), []);
    t.deepEqual(codes(), ['FILE_GONE']);
    mkdirSync(directory);
    put(join(directory, 'a.txt'), '2');
    t.deepEqual(await scan(), ['2']);
  });
}

test('a folder that is away for a while is not read again, and holds no other up', async (t) => {
  const root = folder(t, { 'a/1': 'a', 'b/1': 'b' });
  const { scan } = await watch(t, [join(root, 'a'), join(root, 'b')]);
  t.deepEqual((await scan()).sort(), ['a', 'b']);
  renameSync(join(root, 'a'), join(root, 'away'));
  put(join(root, 'b/2'), 'c');
  t.deepEqual(await scan(5), ['c']);
  renameSync(join(root, 'away'), join(root, 'a'));
  t.deepEqual(await scan(3), []);
});

test('globs, recursion and filters choose the files', async (t) => {
  const names = ['a.csv', 'b.txt', 'c.csv._COPYING_', '.d.csv', '_e.csv', 'in/f.csv', 'in/old.csv'];
  const directory = folder(t, Object.fromEntries(names.map((name) => [name, name])));
  const top = names.slice(0, 3);
  const all = [...top, 'in/f.csv', 'in/old.csv'];
  const parameters = new Configuration().setBoolean('recursive.file.enumeration', true);
  for (const [glob, options, expected, warned = []] of [
    ['', {}, top, ['PATHS_SKIPPED']],
    ['', { recursive: true }, all],
    ['', { parameters }, all],
    ['**/*.csv', {}, ['a.csv', 'in/f.csv', 'in/old.csv']],
    ['*.none', {}, []],
    ['', { recursive: false, filter: FilePathFilter.createDefaultFilter() }, ['a.csv', 'b.txt']],
    ['', { parameters, filter: new GlobFilePathFilter(['*.csv'], ['old.*']) }, ['a.csv', 'in/f.csv']],
    [
      '',
      { recursive: false, pathFilter: (path) => path.endsWith('_'), filter: (path) => path.endsWith('.txt') },
      ['a.csv'],
    ],
  ]) {
    const { scan, codes } = await watch(t, join(directory, glob), options);
    t.deepEqual((await scan(4)).sort(), expected);
    t.deepEqual(codes(), warned);
  }
});

test('a nested folder that comes later is read too', async (t) => {
  const directory = folder(t);
  const { scan } = await watch(t, directory, { recursive: true });
  mkdirSync(join(directory, 'a/b'), { recursive: true });
  put(join(directory, 'a/b/c'), 'deep');
  t.deepEqual(await scan(), ['deep']);
});

test('splits give each row once, in order', async (t) => {
  const rows = range(500).map((id) => ({ id, note: `x\n${id},y` }));
  const directory = folder(t, {
    'a.csv': `id,note\n${rows.map(({ id, note }) => `${id},"${note}"\n`).join('')}`,
  });
  const { scan } = await watch(t, directory, { ...CSV, parallelism: 3, splitSize: 200 });
  t.deepEqual(await scan(), rows);
});

test('a bad row fails the job with its place, unless the format is lenient', async (t) => {
  const directory = folder(t, { 'a.csv': 'id,note\n1,a\nx,b\n3,c\n' });
  await t.throwsAsync((await watch(t, directory, CSV)).scan(), { message: /a\.csv.*3/ });
  t.is((await (await watch(t, directory, { ...CSV, lenient: true })).scan()).length, 2);
});

test('a sink may not replace a watched file that is yet to be read', async (t) => {
  const path = join(folder(t, { a: 'precious\n' }), 'a');
  const env = streamEnv();
  env
    .readFile(new TextInputFormat(), path, PROCESS_CONTINUOUSLY, HOUR)
    .writeAsText(path, { writeMode: WriteMode.OVERWRITE });
  const job = running(t, (run) => env.execute('loop', run));
  await t.throwsAsync(
    job.until(() => readFileSync(path, 'utf8') === ''),
    { message: /the job reads that file/ },
  );
});

test('wrong arguments are refused at once', (t) => {
  const read =
    (...rest) =>
    () =>
      streamEnv().readFile(new TextInputFormat(), '.', ...rest);
  t.throws(read('WATCH'), { message: /watchType/ });
  t.throws(read(PROCESS_CONTINUOUSLY, 0), { message: /interval/ });
  t.throws(read(PROCESS_CONTINUOUSLY, 1, '*.csv'), { message: /pathFilter/ });
});
