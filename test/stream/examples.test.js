import { appendFileSync, existsSync, readdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import test from 'ava';
import { folder, linuxTest } from '../support/files.js';
import { HOST, serve, startNode, until } from './_support.js';

const linesOf = (node) => node.stdout.split('\n').slice(0, -1);
const printed = (node, condition) => until(() => node.child.exitCode !== null || condition(linesOf(node)));

test('the word count prints windows while the socket is open, and ends with it', async (t) => {
  const { port, sockets } = await serve(t, (socket) => socket.write('to be or not to be\r\n'));
  const node = startNode(t, ['examples/socket-word-count.js', HOST, String(port), '1']);
  await printed(node, (lines) => lines.length > 0);
  sockets[0].end('be');
  t.is(await node.exit, 0);
  const totals = {};
  for (const [word, count] of linesOf(node).map((line) => JSON.parse(line)))
    totals[word] = (totals[word] ?? 0) + count;
  t.deepEqual(totals, { to: 2, be: 3, or: 1, not: 1 });
  t.is(node.stderr, '');
});

linuxTest('the watched folder gives running totals until it is interrupted', async (t) => {
  const directory = folder(t, { 'a.csv': 'city,fare\nOslo,10\n', 'notes.txt': 'no trips' });
  const node = startNode(t, ['examples/watch-folder.js', directory, '10']);
  await printed(node, (lines) => lines.length === 1);
  writeFileSync(join(directory, '.b'), gzipSync('fare;city\n5;Oslo\n'));
  renameSync(join(directory, '.b'), join(directory, 'b.csv.gz'));
  await printed(node, (lines) => lines.length === 2);
  node.child.kill('SIGINT');
  t.is(await node.exit, 0);
  t.deepEqual(linesOf(node), ['{"key":"Oslo","trips":1,"fares":10}', '{"key":"Oslo","trips":2,"fares":15}']);
  t.is(node.stderr, '');
});

test('each subtask of the parallel source prints its share', async (t) => {
  const node = startNode(t, ['examples/parallel-source.js', '2', '5']);
  t.is(await node.exit, 0);
  t.deepEqual(linesOf(node).sort(), ['1> 0', '1> 2', '1> 4', '2> 1', '2> 3']);
  t.is(node.stderr, '');
});

linuxTest('the errors of a log arrive once, across a kill and a rotation', async (t) => {
  const root = folder(t, { 'logs/app.log': 'INFO up\nERROR one\n' });
  const start = () => startNode(t, ['examples/tail-errors.js', join(root, 'logs/*.log'), root]);
  const errors = () =>
    (existsSync(join(root, 'errors')) ? readdirSync(join(root, 'errors')) : [])
      .filter((name) => name.startsWith('part-'))
      .map((name) => readFileSync(join(root, 'errors', name), 'utf8'))
      .join('');
  const first = start();
  await printed(first, () => errors() !== '');
  first.child.kill('SIGKILL');
  await first.exit;

  appendFileSync(join(root, 'logs/app.log'), 'ERROR two\n');
  renameSync(join(root, 'logs/app.log'), join(root, 'logs/app.log.1'));
  writeFileSync(join(root, 'logs/app.log'), 'ERROR three\n');
  const second = start();
  await printed(second, () => errors().includes('three'));
  second.child.kill('SIGINT');
  t.deepEqual([await second.exit, second.stderr, errors()], [0, '', 'ERROR one\nERROR two\nERROR three\n']);
});
