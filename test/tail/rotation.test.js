import {
  appendFileSync,
  chmodSync,
  closeSync,
  copyFileSync,
  mkdirSync,
  openSync,
  readdirSync,
  renameSync,
  rmSync,
  statSync,
  symlinkSync,
  truncateSync,
  utimesSync,
  writeFileSync,
  writeSync,
} from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import test from 'ava';
import { CsvInputFormat, TextInputFormat } from 'headwater';
import { ManualClock } from 'headwater/testing';
import { isOpen, linuxTest } from '../support/files.js';
import { compress, lines, scene, text } from './_support.js';

const HOUR = 3_600_000;
const csv = (options) =>
  new CsvInputFormat({ ...options, header: true, types: { id: 'int', name: 'string' } });

function copytruncate(path, copy) {
  copyFileSync(path, copy);
  truncateSync(path);
}

test('after a rename, a new file that comes some polls later is read from its start', async (t) => {
  const clock = new ManualClock();
  const { tail, at } = scene(t, { 'app.log': 'one\ntwo\n' }, 'app.log', { clock });
  await (await tail.start()).sees(2);
  renameSync(at('app.log'), at('app.log.1'));
  appendFileSync(at('app.log.1'), 'late\n');
  await tail.sees(3);
  await clock.advance(30);
  writeFileSync(at('app.log'), 'a longer line than before\n');
  t.deepEqual(await tail.sees(4), ['one', 'two', 'late', 'a longer line than before']);
  t.deepEqual(tail.warnings, []);
});

for (const [fate, change] of Object.entries({
  'renamed to a generation': (at) => renameSync(at('app.log'), at('app.log.1')),
  'renamed to anything': (at) => renameSync(at('app.log'), at('kept')),
  'moved to another folder': (at) => renameSync(at('app.log'), at('old/app.log')),
  deleted: (at) => rmSync(at('app.log')),
  'compressed at once': (at) => compress(at('app.log'), at('app.log.1.gz')),
})) {
  test(`a writer may go on with a file that was ${fate}`, async (t) => {
    const { tail, at } = scene(t, { 'app.log': 'one\n', 'old/x': '' }, 'app.log', { gracePeriod: HOUR });
    const writer = openSync(at('app.log'), 'a');
    t.teardown(() => closeSync(writer));
    await (await tail.start()).sees(1);
    change(at);
    writeFileSync(at('app.log'), 'new\n');
    await tail.sees(2);
    writeSync(writer, 'late\n');
    t.deepEqual(await tail.sees(3), ['one', 'new', 'late']);
    t.deepEqual(tail.warnings, []);
  });
}

for (const pattern of ['app.log', '.']) {
  test(`copytruncate is noticed though the file outgrows its offset (${pattern})`, async (t) => {
    const { tail, at } = scene(t, { 'app.log': 'one\n' }, pattern);
    await (await tail.start()).sees(1);
    appendFileSync(at('app.log'), 'unread\n');
    copytruncate(at('app.log'), at('app.log.1'));
    appendFileSync(at('app.log'), 'much longer than all before\n');
    t.deepEqual(await tail.sees(3), ['one', 'unread', 'much longer than all before']);
    t.deepEqual(tail.warnings, []);
  });
}

test('a truncated file that regrows with the same long start is told by the bytes before its offset', async (t) => {
  const banner = lines('banner', 300);
  const { tail, at } = scene(t, { 'app.log': text([...banner, 'old']) }, 'app.log');
  await (await tail.start()).sees(301);
  copytruncate(at('app.log'), at('app.log.1'));
  appendFileSync(at('app.log'), text([...banner, 'new', 'newer']));
  t.deepEqual(await tail.sees(603), [...banner, 'old', ...banner, 'new', 'newer']);
});

test('a truncation in the middle of a long read loses nothing', async (t) => {
  const [before, after] = [lines('before', 100_000), lines('after the truncation', 100_000)];
  const shape = (stream) =>
    stream.map((line) => {
      if (line !== 'before 10') return line;
      copytruncate(at('app.log'), at('app.log.1'));
      appendFileSync(at('app.log'), text(after));
      return line;
    });
  const { tail, at } = scene(t, { 'app.log': text(before) }, 'app.log', { shape });
  t.is(text(await (await tail.start()).sees(200_000)), text([...before, ...after]));
});

test('lines that were read between the copy and the truncation are not repeated', async (t) => {
  const { tail, at } = scene(t, { 'app.log': 'one\n' }, '.');
  await (await tail.start()).sees(1);
  copyFileSync(at('app.log'), at('app.log.1'));
  appendFileSync(at('app.log'), 'between\n');
  await tail.sees(2);
  await tail.stop();
  writeFileSync(at('app.log'), 'new\n');
  t.deepEqual(await (await tail.start()).sees(3), ['one', 'between', 'new']);
});

test('the zeros that a writer without O_APPEND leaves after a truncation are passed over', async (t) => {
  const { tail, at } = scene(t, {}, 'app.log');
  const writer = openSync(at('app.log'), 'w');
  t.teardown(() => closeSync(writer));
  writeSync(writer, text(lines('old', 500)));
  await (await tail.start()).sees(500);
  copytruncate(at('app.log'), at('app.log.1'));
  writeSync(writer, 'new\n');
  t.deepEqual((await tail.sees(501)).slice(500), ['new']);
});

test('another, longer content in the same inode is read from its start, with a warning', async (t) => {
  const { tail, at } = scene(t, { 'app.log': 'one\n' }, 'app.log');
  await (await tail.start()).sees(1);
  writeFileSync(at('app.log'), 'something else\n');
  t.deepEqual(await tail.sees(2), ['one', 'something else']);
  t.deepEqual(tail.codes, ['FILE_CHANGED']);
  t.true(tail.warnings[0].message.includes(at('app.log')));
});

test('a file that is saved anew with more lines goes on where it was', async (t) => {
  const { tail, at } = scene(t, { 'app.log': 'one\n' }, 'app.log');
  await (await tail.start()).sees(1);
  for (const [count, content] of [
    [2, 'one\ntwo\n'],
    [3, 'one\ntwo\nthree\n'],
  ]) {
    writeFileSync(at('.saving'), content);
    renameSync(at('.saving'), at('app.log'));
    await tail.sees(count);
  }
  t.deepEqual(tail.seen, ['one', 'two', 'three']);
  t.deepEqual(tail.codes, ['FILE_CHANGED']);
});

test('an unfinished line waits for its end, or for the end of the grace period', async (t) => {
  const clock = new ManualClock();
  const { tail, at } = scene(t, { 'app.log': 'first\nab' }, 'app.log', {
    clock,
    gracePeriod: 5000,
    interval: 1000,
  });
  await (await tail.start()).sees(1);
  await clock.advance(60_000);
  appendFileSync(at('app.log'), 'c\nd');
  t.deepEqual(await tail.sees(2), ['first', 'abc']);
  renameSync(at('app.log'), at('app.log.1'));
  writeFileSync(at('app.log'), 'new\n');
  const rotatedAt = clock.now();
  await tail.until(() => tail.seen.length > 2 || clock.advance(500));
  t.true(clock.now() - rotatedAt >= 5000);
  t.deepEqual(await tail.sees(4), ['first', 'abc', 'd', 'new']);

  appendFileSync(at('app.log.1'), 'e\n');
  t.is((await tail.sees(5))[4], 'e');
  t.regex(tail.warnings[0].message, /app\.log\.1 has grown .* Raise gracePeriod/);
});

for (const [fate, rotate] of Object.entries({
  renamed: (at) => renameSync(at('app.log'), at('app.log.1')),
  'renamed to anything': (at) => renameSync(at('app.log'), at('kept')),
  compressed: (at) => compress(at('app.log'), at('app.log.2.gz')),
  dated: (at) => compress(at('app.log'), at('app.log-2026-01-31.GZ')),
  copied: (at) => copytruncate(at('app.log'), at('app.log.1')),
})) {
  test(`a file that was ${fate} while the job was stopped is finished first`, async (t) => {
    const { tail, at } = scene(t, { 'app.log': 'one\n' }, '*.log');
    await (await tail.start()).sees(1);
    await tail.stop();
    appendFileSync(at('app.log'), 'two\nthree');
    rotate(at);
    appendFileSync(at('app.log'), 'new\n');
    await (await tail.start()).sees(4);
    await tail.stop();
    appendFileSync(at('app.log'), 'last\n');
    t.deepEqual(await (await tail.start()).sees(5), ['one', 'two', 'three', 'new', 'last']);
    t.deepEqual(tail.warnings, []);
  });
}

test('generations that came and went meanwhile are read by age, and those from before the first start never', async (t) => {
  const files = {
    'app.log': 'id,name\n1,a\n',
    'app.log.1': 'id,name\n0,old\n',
    'app.log.9.gz': gzipSync('id,name\n-1,older\n'),
  };
  const { tail, at } = scene(t, files, 'app.log', { format: csv });
  await (await tail.start()).sees(1);
  await tail.stop();
  compress(at('app.log.1'), at('app.log.8.gz'));
  compress(at('app.log'), at('app.log.7.gz'));
  for (const [index, name] of [
    'app.log.2',
    'app.log.5.gz',
    'app.log.3',
    'app.log.bak',
    'app.log2',
  ].entries()) {
    const content = `name;id\nb;${index + 2}\n`;
    writeFileSync(at(name), name.endsWith('.gz') ? gzipSync(content) : content);
    utimesSync(at(name), Date.now() / 1000 + index + 1, Date.now() / 1000 + index + 1);
  }
  writeFileSync(at('app.log'), 'id,name\n9,z\n');
  t.deepEqual(
    (await (await tail.start()).sees(5)).map(({ id }) => id),
    [1, 2, 3, 4, 9],
  );
  t.deepEqual(tail.warnings, []);
});

test('a generation is found though the followed file has never been seen', async (t) => {
  const { tail, at } = scene(t, {}, '*.log');
  await (await tail.start()).stop();
  writeFileSync(at('app.log.1'), 'one\n');
  t.deepEqual(await (await tail.start()).sees(1), ['one']);
});

test('a file and its compressed twin are one', async (t) => {
  const files = { 'app.log.1': 'old\n', 'app.log.1.gz': gzipSync('old\n'), 'app.log': 'new\n' };
  const { tail, at } = scene(t, files, '.');
  await (await tail.start()).sees(2);
  rmSync(at('app.log.1'));
  renameSync(at('app.log.1.gz'), at('app.log.2.gz'));
  appendFileSync(at('app.log'), 'last\n');
  t.deepEqual(await tail.sees(3), ['old', 'new', 'last']);
});

test('an archive that is still being written is tried again, and reported if it stays so', async (t) => {
  const { tail, at } = scene(t, { 'app.log': 'line 0\n' }, 'app.log');
  await (await tail.start()).sees(1);
  await tail.stop();
  const archive = gzipSync(text(lines('line', 5000)));
  writeFileSync(at('app.log.1.gz'), archive.subarray(0, 4000));
  writeFileSync(at('app.log'), 'new\n');
  await (await tail.start()).sees(2);
  await tail.until(() => tail.warnings.length > 0);
  appendFileSync(at('app.log.1.gz'), archive.subarray(4000));
  t.deepEqual(await tail.sees(5001), ['line 0', 'new', ...lines('line', 4999, 1)]);
  t.deepEqual(tail.codes, ['PATHS_SKIPPED']);
  t.regex(tail.warnings[0].message, /app\.log\.1\.gz is truncated/);
});

test('a job resumes in the middle of an archive', async (t) => {
  const all = lines('line', 100_000);
  const shape = (stream) =>
    stream.map((line) => {
      if (line === 'line 20000') void tail.end();
      return line;
    });
  const { tail } = scene(t, { 'app.log.1.gz': gzipSync(text(all)) }, '.', { shape });
  await (
    await tail.start()
  ).done;
  t.true(tail.committed.length < all.length);
  t.is(text(await (await tail.start()).sees(all.length)), text(all));
});

test('a file that was removed while the job was stopped is reported by name', async (t) => {
  const { tail, at } = scene(t, { 'app.log': 'one\n' }, 'app.log');
  await (await tail.start()).sees(1);
  await tail.stop();
  rmSync(at('app.log'));
  await tail.start();
  t.deepEqual(tail.codes, ['DATA_LOST']);
  t.regex(tail.warnings[0].message, /app\.log was removed while the job was not running.* line 2 on/);
});

test('a truncation that takes unread bytes with it is reported', async (t) => {
  const { tail, at } = scene(t, { 'app.log': 'one\nhalf a li' }, 'app.log');
  await (await tail.start()).sees(1);
  writeFileSync(at('app.log'), 'new\n');
  t.deepEqual(await tail.sees(2), ['one', 'new']);
  t.deepEqual(tail.codes, ['DATA_LOST']);
});

test('a link is followed to its target, and to the generations beside that', async (t) => {
  const { tail, at } = scene(t, { 'pods/0.log': 'one\n', 'pods/1.log': 'next\n' }, 'links/*.log');
  mkdirSync(at('links'));
  symlinkSync(at('pods/0.log'), at('links/app.log'));
  await (await tail.start()).sees(1);
  await tail.stop();
  appendFileSync(at('pods/0.log'), 'two\n');
  compress(at('pods/0.log'), at('pods/0.log.20260131-120000.gz'));
  writeFileSync(at('pods/0.log'), 'three\n');
  await (await tail.start()).sees(3);
  rmSync(at('links/app.log'));
  symlinkSync(at('pods/1.log'), at('links/app.log'));
  t.deepEqual(await tail.sees(4), ['one', 'two', 'three', 'next']);
});

linuxTest('state and descriptors follow the files that still exist', async (t) => {
  const { tail, at } = scene(t, {}, '.', { checkpointMs: 5 });
  await tail.start();
  for (let round = 0; round < 5; round++) {
    const names = lines(`round${round}`, 200);
    for (const name of names) writeFileSync(at(name), `${name}\n`);
    await tail.sees(200 * (round + 1));
    for (const name of names) rmSync(at(name));
  }
  await tail.until(() => !isOpen(`${at('round4 199')} (deleted)`));
  const stored = () =>
    readdirSync(tail.state).reduce((size, name) => size + (sizeOf(join(tail.state, name)) ?? Infinity), 0);
  await tail.until(() => stored() < 10_000);
  t.is(new Set(tail.seen).size, 1000);
  t.deepEqual(tail.warnings, []);
});

function sizeOf(path) {
  return statSync(path, { throwIfNoEntry: false })?.size;
}

test('a deleted generation of only a header does not stand for a new one', async (t) => {
  const { tail, at } = scene(
    t,
    { 'a.csv': 'id,name\n1,a\n', 'a.csv.1': 'id,name\n0,old\n', 'a.csv.2': 'id,name\n' },
    'a.csv',
    { format: csv },
  );
  await (await tail.start()).sees(1);
  await tail.stop();
  renameSync(at('a.csv'), at('a.csv.3'));
  writeFileSync(at('a.csv.4'), 'id,name\n2,b\n');
  writeFileSync(at('a.csv'), 'id,name\n3,c\n');
  rmSync(at('a.csv.2'));
  t.deepEqual(
    (await (await tail.start()).sees(3)).map(({ id }) => id),
    [1, 2, 3],
  );
});

test('a new file that starts as the compressed one did is read whole', async (t) => {
  const { tail, at } = scene(t, { 'app.log': 'started\n' }, 'app.log');
  await (await tail.start()).sees(1);
  compress(at('app.log'), at('app.log.1.gz'));
  writeFileSync(at('app.log'), 'started\nworking\n');
  t.deepEqual(await tail.sees(3), ['started', 'started', 'working']);
  await tail.stop();
  appendFileSync(at('app.log'), 'done\n');
  t.deepEqual(await (await tail.start()).sees(4), ['started', 'started', 'working', 'done']);
  t.deepEqual(tail.warnings, []);
});

/** Waits until a file that is made now is younger than the given one by the file system's coarse clock. */
function outlive(tail, path) {
  const { ctimeMs } = statSync(path);
  return tail.until(() => {
    writeFileSync(`${path}.tick`, 'x');
    const isLater = statSync(`${path}.tick`).ctimeMs > ctimeMs + 2;
    rmSync(`${path}.tick`);
    return isLater;
  });
}

linuxTest('new files that take the inodes and the content of deleted ones are read', async (t) => {
  const [old, fresh] = [lines('old', 50), lines('new', 50)];
  const files = Object.fromEntries(old.map((name) => [`${name}.log`, 'ok\n']));
  const { tail, at } = scene(t, files, '*.log');
  await (await tail.start()).sees(50);
  await outlive(tail, at('old 49.log'));
  await tail.stop();
  for (const name of old) rmSync(at(`${name}.log`));
  for (const name of fresh) writeFileSync(at(`${name}.log`), 'ok\nend\n');
  await tail.start();
  await tail.until(() => tail.seen.filter((line) => line === 'end').length === 50);
  t.is(tail.seen.length, 150);
});

linuxTest('a generation from before the followed file was created is no copy of it', async (t) => {
  const { tail, at } = scene(t, {}, 'app.log');
  await tail.start();
  writeFileSync(at('next'), 'beat\n');
  await outlive(tail, at('next'));
  await tail.stop();
  renameSync(at('next'), at('app.log.1'));
  writeFileSync(at('app.log'), 'beat\nend\n');
  await (await tail.start()).until(() => tail.seen.includes('end'));
  t.deepEqual(tail.seen, ['beat', 'beat', 'end']);
});

test('the unfinished line of a file that was compressed at once comes before the next generation', async (t) => {
  const clock = new ManualClock();
  const { tail, at } = scene(t, { 'app.log': 'one\ntwo', 'b.log': '' }, '*.log', {
    clock,
    gracePeriod: 5000,
  });
  await (await tail.start()).sees(1);
  compress(at('app.log'), at('app.log.1.gz'));
  writeFileSync(at('app.log'), 'new\n');
  writeFileSync(at('b.log'), 'other\n');
  await tail.sees(2);
  await tail.until(() => tail.seen.length > 2 || clock.advance(5000));
  t.deepEqual(await tail.sees(4), ['one', 'other', 'two', 'new']);
});

linuxTest('an archive that keeps only whole seconds does not pass an older generation', async (t) => {
  const { tail, at } = scene(t, {}, 'app.log');
  await tail.start();
  writeFileSync(at('older'), 'one\n');
  await outlive(tail, at('older'));
  await tail.stop();
  renameSync(at('older'), at('app.log.2'));
  writeFileSync(at('app.log.1.gz'), gzipSync('two\n'));
  const seconds = Math.floor(statSync(at('app.log.1.gz')).mtimeMs / 1000);
  utimesSync(at('app.log.1.gz'), seconds, seconds);
  t.deepEqual(await (await tail.start()).sees(2), ['one', 'two']);
});

const userTest = process.getuid?.() ? linuxTest : test.skip;

userTest('a generation that could not be read at the very first start is never read', async (t) => {
  const { tail, at } = scene(t, { 'app.log': 'one\n', 'app.log.1': 'old\n' }, 'app.log');
  chmodSync(at('app.log.1'), 0);
  await (await tail.start()).sees(1);
  await tail.stop();
  chmodSync(at('app.log.1'), 0o644);
  appendFileSync(at('app.log'), 'two\n');
  t.deepEqual(await (await tail.start()).sees(2), ['one', 'two']);
  t.deepEqual(tail.warnings, []);
});

userTest('the files of a folder that was closed for a while are read on', async (t) => {
  const { tail, at } = scene(t, { 'app.log': 'one\n' }, 'app.log');
  await (await tail.start()).sees(1);
  await tail.stop();
  chmodSync(at('.'), 0);
  await tail.start().finally(() => chmodSync(at('.'), 0o755));
  appendFileSync(at('app.log'), 'two\n');
  t.deepEqual(await tail.sees(2), ['one', 'two']);
  t.deepEqual(tail.codes, ['PATHS_SKIPPED']);
});

test('a copy that is renamed between each listing and its look at the file is not taken for lost', async (t) => {
  const moves = new Map();
  // The filter is asked after a folder has been listed, and before the file is looked at.
  function pathFilter(path) {
    if (moves.has(path)) renameSync(path, moves.get(path));
    moves.delete(path);
    return false;
  }
  const format = (options) => new TextInputFormat({ ...options, pathFilter });
  const { tail, at } = scene(t, { 'logs/app.log': 'one\n' }, 'logs', { format });
  await (await tail.start()).sees(1);
  await tail.stop();
  appendFileSync(at('logs/app.log'), 'two\n');
  copytruncate(at('logs/app.log'), at('logs/app.log.1'));
  for (const number of [1, 2]) moves.set(at(`logs/app.log.${number}`), at(`logs/app.log.${number + 1}`));
  await (await tail.start()).sees(2);
  t.deepEqual([tail.seen, tail.codes, moves.size], [['one', 'two'], [], 0]);
});
