import assert from 'node:assert';
import test from 'ava';
import { CsvInputFormat, DelimitedInputFormat, PrimitiveInputFormat, TextInputFormat } from 'headwater';
import { TcpReceiverSource } from 'headwater/net';
import { numbered, read, stored } from '../services/connectors/_running.js';
import { settled } from '../stream/_support.js';
import { folder } from '../support/files.js';
import { client, listen, stall } from './_listening.js';

const text = (options) => new TextInputFormat(options);
const listening = (t, ...rest) => listen(t, TcpReceiverSource, ...rest);
const send = async (t, job, bytes) => (await client(t, job)).end(bytes).whenClosed;

test('each connection is a file of its own, however they are interleaved', async (t) => {
  const job = await listening(
    t,
    (options) => new CsvInputFormat({ ...options, header: true, types: { city: 'string', n: 'int' } }),
  );
  const [a, b] = [await client(t, job), await client(t, job)];
  a.write('city,n\nOslo,1\n"Ro');
  b.write(Buffer.from('\uFEFFn;city\r\n2;Łódź\r\n3;Łódź').subarray(0, -1));
  await job.has(2);
  await a.end('me,\nx",4').whenClosed;
  await b.end(Buffer.from('ź').subarray(1)).whenClosed;
  await job.has(4);
  t.deepEqual(
    job.seen.sort((one, other) => one.n - other.n).map(({ city }) => city),
    ['Oslo', 'Łódź', 'Łódź', 'Rome,\nx'],
  );
  t.deepEqual(job.warnings, []);
});

test('a record comes at once, in a format of your own too', async (t) => {
  class Lengths extends DelimitedInputFormat {
    readRecord = (bytes) => bytes.length;
  }
  const job = await listening(t, () => new Lengths({ lineDelimiter: '\0' }));
  (await client(t, job)).write('a\nb\0');
  await job.has(1);
  t.deepEqual(job.seen, [3]);
});

test('a long record does not wait for more', async (t) => {
  const job = await listening(t, text);
  const socket = await client(t, job);
  for (const [index, length] of [40_000, 70_000, 300_000].entries()) {
    socket.write(`${'x'.repeat(length)}\n`);
    await job.has(index + 1);
  }
  t.deepEqual(
    job.seen.map(({ length }) => length),
    [40_000, 70_000, 300_000],
  );
});

test('a client can tell whether the job has taken all', async (t) => {
  const job = await listening(t, (options) => new PrimitiveInputFormat('int', options));
  for (const [lines, code] of [
    ['1\n', undefined],
    ['x\n', 'ECONNRESET'],
  ]) {
    const socket = await client(t, job);
    await socket.end(lines).whenClosed;
    t.is(socket.errored?.code, code);
  }
});

test('a bad record ends its connection and not the job, and lenient skips only that record', async (t) => {
  const job = await listening(t, (options) => new PrimitiveInputFormat('int', options));
  await send(t, job, '1\nx\n2\n');
  await send(t, job, '3\n');
  await job.has(2);
  t.like(await job.until(() => job.warnings.length).then(() => job.warnings), [
    { code: 'CONNECTION_DROPPED' },
  ]);
  t.regex(
    job.warnings[0].message,
    /^Dropped the connection from 127.0.0.1:\d+: 127.0.0.1:\d+:2.*"x".*lenient/,
  );
  t.deepEqual(job.seen, [1, 3]);

  const lenient = await listening(
    t,
    (options) => new PrimitiveInputFormat('int', { ...options, lenient: true }),
    {},
    { directory: folder(t) },
  );
  await send(t, lenient, '1\nx\n2\n');
  await lenient.has(2);
  t.like(await lenient.stop(), { rejected: 1 });
  t.like(lenient.warnings, [{ code: 'ROWS_REJECTED' }]);
});

test('a record without end is refused after 1 MiB, or after what the format allows', async (t) => {
  for (const [format, limit] of [
    [text, /1048576 bytes/],
    [(options) => new CsvInputFormat({ ...options, header: true }), /1048576 bytes/],
    [(options) => text({ ...options, maxRecordBytes: 100 }), /100 bytes/],
  ]) {
    const job = await listening(t, format);
    const socket = await client(t, job);
    socket.write('x'.repeat(2_500_000));
    await job.until(() => job.warnings.length);
    await socket.whenClosed;
    t.regex(job.warnings[0].message, limit);
  }
  const roomy = await listening(t, (options) => text({ ...options, maxRecordBytes: 3e6 }));
  await send(t, roomy, 'x'.repeat(2_500_000));
  await roomy.has(1);
  t.is(roomy.seen[0].length, 2_500_000);
});

test('a record that a reset or the idle time cuts off is not emitted, and that is told', async (t) => {
  for (const [idleTimeout, reason] of [
    [Infinity, /broke/],
    [500, /0.5 s, which is the idleTimeout/],
  ]) {
    const job = await listening(t, text, { idleTimeout });
    const socket = await client(t, job);
    socket.write('whole\nhal');
    await job.has(1);
    if (idleTimeout === Infinity) socket.resetAndDestroy();
    await job.until(() => job.warnings.length);
    t.regex(job.warnings[0].message, reason);
    t.deepEqual(job.seen, ['whole']);
  }
});

test('connections past the limit are closed, with warnings that thin out', async (t) => {
  const job = await listening(t, text, { maxConnections: 1 });
  const first = await client(t, job);
  for (let count = 0; count < 15; count++) await (await client(t, job)).whenClosed;
  first.write('a\n');
  await job.has(1);
  await job.stop();
  await first.whenClosed;
  t.is(job.warnings.length, 11);
  t.regex(job.warnings.at(-1).message, /maxConnections is 1. That makes 15.$/);
});

test('a job that is held up holds its client up, and loses nothing', async (t) => {
  const { release, through } = stall();
  const job = await listening(t, text, {}, { through });
  const socket = await client(t, job);
  const lines = numbered(600).map((number) => number.padEnd(100_000));
  let sent = 0;
  const sending = (async () => {
    for (const line of lines)
      sent += await new Promise((resolve) => socket.write(`${line}\n`, () => resolve(1)));
  })();
  await job.until(() => sent >= 10);
  t.true((await settled(() => sent)) < 300);
  release();
  await Promise.all([sending, job.has(600)]);
  t.deepEqual(
    job.seen.map((line) => line.trim()),
    numbered(600),
  );
});

test('it listens on loopback, and says when it cannot listen', async (t) => {
  const addresses = [];
  const job = await listening(t, text);
  const sourceOf = (options) => new TcpReceiverSource(text(), { port: 0, ...options });
  await t.throwsAsync(read(sourceOf({ port: job.port })), {
    code: 'CONNECTION_FAILED',
    message: new RegExp(`127.0.0.1:${job.port}: Another program`),
  });
  await t.throwsAsync(read(sourceOf({ tls: { key: 'no key', cert: 'none' } })), {
    code: 'INVALID_OPTION',
    message: /"tls"/,
  });
  const onListening = (address) => assert.fail(String(addresses.push(address)));
  await t.throwsAsync(read(sourceOf({ onListening })), { code: 'USER_CODE' });
  // The port is free again.
  t.is((await listening(t, text, { port: addresses[0].port })).port, addresses[0].port);
});

test('a checkpoint of version 1 is opened', async (t) => {
  const FIXTURE = new URL('./fixtures/v1', import.meta.url);
  const job = await listening(t, text, {}, { directory: stored(t, FIXTURE) });
  await send(t, job, 'b\n');
  await job.has(1);
  t.deepEqual(job.seen, ['b']);
});
