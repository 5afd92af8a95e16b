import { request } from 'node:http';
import { gzipSync } from 'node:zlib';
import test from 'ava';
import { CsvInputFormat, JsonLinesInputFormat, TextInputFormat } from 'headwater';
import { HttpReceiverSource } from 'headwater/net';
import { read } from '../services/connectors/_running.js';
import { settled } from '../stream/_support.js';
import { folder } from '../support/files.js';
import { client, listen, stall } from './_listening.js';

const text = (options) => new TextInputFormat(options);
const listening = (t, ...rest) => listen(t, HttpReceiverSource, ...rest);
const GZIP = { 'content-encoding': 'gzip' };
const raw = (body, length = body.length) =>
  `POST / HTTP/1.1\r\nhost: a\r\ncontent-length: ${length}\r\n\r\n${body}`;

async function post({ url }, body, { path = '', ...options } = {}) {
  const response = await fetch(url + path, { method: 'POST', body, duplex: 'half', ...options });
  return { status: response.status, ...(await response.json()) };
}

test('a body is read whole or not at all', async (t) => {
  const job = await listening(t, () => new CsvInputFormat({ header: true, types: { n: 'int' } }));
  t.deepEqual(await post(job, 'n\n1\n2'), { status: 202, records: 2 });
  const refusal = await post(job, `n\n${'7\n'.repeat(100_000)}x\n`);
  t.like(refusal, { status: 400, code: 'BAD_VALUE', line: 100_002, column: 'n' });
  t.regex(refusal.error, /^body:100002, column "n": expected an int, found "x"/);
  t.like(await post(job, 'm\n1\n'), { status: 400, code: 'MISSING_COLUMN' });
  t.deepEqual(await post(job, ''), { status: 202, records: 0 });

  const cut = await client(t, job);
  await cut.end(raw('n\n8\n', 100)).whenClosed;
  t.deepEqual(await post(job, gzipSync('m;n\na;3\n'), { headers: GZIP }), { status: 202, records: 1 });
  await job.has(3);
  t.deepEqual(job.seen, [{ n: 1 }, { n: 2 }, { n: 3 }]);
});

test('with lenient, the rest of a body is taken', async (t) => {
  const rejected = [];
  const job = await listening(
    t,
    () => new JsonLinesInputFormat({ lenient: true, onReject: ({ line }) => rejected.push(line) }),
  );
  t.deepEqual([await post(job, '1\n{\n3\n'), rejected], [{ status: 202, records: 2 }, [2]]);
});

test('with checkpoints the answer waits for one', async (t) => {
  const job = await listening(t, text, {}, { directory: folder(t) });
  await job.until(() => job.checkpointId > 0);
  const socket = await client(t, job);
  socket.end(raw('a\n'));
  await job.has(1);
  t.is(await settled(() => socket.received()), '');
  await job.stop();
  t.regex(await socket.whenClosed, /^HTTP\/1.1 200 [^]*{"records":1}\n$/);
});

test('what no checkpoint covers is answered with 503 when the job fails, also after a resume', async (t) => {
  const directory = folder(t);
  const first = await listening(t, text, {}, { directory, interval: 5 });
  for (const body of ['1', '2', '3']) t.like(await post(first, body), { status: 200 });
  await first.stop();
  const job = await listening(t, text, {}, { directory, through: (lines) => lines.map(BigInt) });
  t.like(await post(job, 'x'), { status: 503 });
  await t.throwsAsync(job.done, { code: 'USER_CODE' });
});

test('answerWhen has to suit the job', async (t) => {
  const job = await listening(t, text, { answerWhen: 'received' }, { directory: folder(t) });
  t.like(await post(job, 'a'), { status: 202 });
  await t.throwsAsync(read(new HttpReceiverSource(text(), { port: 0, answerWhen: 'checkpointed' })), {
    code: 'INVALID_JOB',
    message: /enableCheckpointing/,
  });
});

test('a wrong request is told what is wrong, and gives no record', async (t) => {
  const job = await listening(t, text, { path: '/in', token: 's3cret' });
  const authorization = 'Bearer s3cret';
  const form = new FormData();
  form.set('file', 'a');
  for (const [status, body, { headers, ...options }] of [
    [401, 'a', { headers: { authorization: 'Bearer s3cre' } }],
    [401, 'a', { headers: { authorization: '' } }],
    [403, 'a', { headers: { origin: 'http://localhost' } }],
    [404, 'a', { path: 'out' }],
    [405, 'a', { method: 'PUT' }],
    [415, 'a', { headers: { 'content-encoding': 'br' } }],
    [415, form, {}],
    [400, gzipSync('a\nb\n').subarray(0, -4), { headers: GZIP }],
    [400, 'not gzip', { headers: GZIP }],
    [202, 'good', { path: 'in?from=here' }],
  ])
    t.like(await post(job, body, { path: 'in', ...options, headers: { authorization, ...headers } }), {
      status,
    });
  await job.has(1);
  t.deepEqual(job.seen, ['good']);
});

test('a body or a record that is too large is refused, however it comes', async (t) => {
  const job = await listening(t, text, { maxBodyBytes: 2e6 });
  const large = 'a\n'.repeat(1_500_000);
  for (const [body, headers] of [[large], [new Blob([large]).stream()], [gzipSync(large), GZIP]])
    t.like(await post(job, body, { headers }), {
      status: 413,
      error: 'The body has more than 2000000 bytes. Send it in parts, or raise maxBodyBytes.',
    });
  t.like(await post(job, 'a'.repeat(1_100_000)), { status: 413, code: 'RECORD_TOO_LARGE' });

  const asking = await client(t, job);
  asking.write(raw('', 3e6).replace('host', 'expect: 100-continue\r\nhost'));
  t.regex(await asking.whenClosed, /^HTTP\/1.1 413/);
  t.deepEqual(job.seen, []);
});

test('a client that goes quiet is cut off, in its head or its body', async (t) => {
  const job = await listening(t, text, { idleTimeout: 100 });
  for (const sent of ['', 'POST / HT', raw('a\n', 5)]) {
    const socket = await client(t, job);
    socket.write(sent);
    t.regex(await socket.whenClosed, /^HTTP\/1.1 408/);
  }
  t.deepEqual(job.seen, []);
});

test('large bodies that have stalled hold up no small one', async (t) => {
  const job = await listening(t, text);
  const part = `${'x'.repeat(99_999)}\n`.repeat(100);
  const sockets = [await client(t, job), await client(t, job)];
  for (const socket of sockets) await new Promise((resolve) => socket.write(raw(part, 11e6), resolve));
  await settled(() => sockets[1].writableLength);
  t.like(await post(job, 'a'), { status: 202 });
});

test('a client that sends all before it reads gets its refusal', async (t) => {
  const job = await listening(t, () => new JsonLinesInputFormat());
  const body = gzipSync(`{\n${'1\n'.repeat(7e6)}`, { level: 0 });
  const socket = await client(t, job);
  socket.write(raw('', body.length).replace('host', 'content-encoding: gzip\r\nhost'));
  t.falsy(await new Promise((resolve) => socket.write(body, resolve)));
  await job.until(socket.received);
  t.regex(socket.received(), /^HTTP\/1.1 400/);
});

test('requests that do not wait for their answers are limited too', async (t) => {
  const job = await listening(t, text, { maxConnections: 2 }, { directory: folder(t), interval: 50 });
  const socket = await client(t, job);
  socket.write(['a', 'b', 'c'].map((body) => raw(body)).join(''));
  await job.until(() => socket.received().includes('Send it again'));
  t.deepEqual(
    [socket.received().match(/(?<=HTTP\/1.1 )\d+/g), job.seen.sort()],
    [
      ['200', '200', '503'],
      ['a', 'b'],
    ],
  );
});

test('a job that is held up holds its clients up, and loses nothing', async (t) => {
  const { release, through } = stall();
  const job = await listening(
    t,
    text,
    {},
    { through: (lines) => through(lines.map(({ length }) => length)) },
  );
  const line = `${'x'.repeat(99_999)}\n`;
  let sent = 0;
  async function sendLarge() {
    const sending = request(job.url, { method: 'POST', agent: false });
    const answered = new Promise((resolve) =>
      sending.on('response', (response) => resolve(response.resume().statusCode)),
    );
    for (let count = 0; count < 160; count++)
      await new Promise((resolve) => sending.write(line, () => resolve(sent++)));
    sending.end();
    return answered;
  }
  const statuses = Promise.all(Array.from({ length: 12 }, sendLarge));
  await job.until(() => sent >= 160);
  t.true((await settled(() => sent)) < 1600);
  release();
  t.deepEqual(new Set(await statuses), new Set([202]));
  await job.has(12 * 160);
});
