import { once } from 'node:events';
import test from 'ava';
import { HOST, range, REASON, running, serve, streamEnv, until } from './_support.js';

// The tests are serial, so that no server takes a port that another test has just given up.

function listen(t, port, delimiter, maxRetry, options) {
  const [records, warnings] = [[], []];
  const settings = { retryDelay: 0, onWarning: (warning) => warnings.push(warning), ...options };
  const lines = streamEnv().socketTextStream(HOST, port, delimiter, maxRetry, settings);
  const job = running(t, (run) => lines.forEach((line) => records.push(line), run));
  return Object.assign(job, { records, warnings });
}

async function received(t, content, delimiter, options) {
  const { port } = await serve(t, (socket) => socket.end(content));
  const job = listen(t, port, delimiter, 0, options);
  await job.done;
  return job.records;
}

async function closedServer(t, onConnection) {
  const served = await serve(t, onConnection);
  await once(served.server.close(), 'close');
  return served;
}

/** A clock on which each pause ends at once, after `onPause` has had its turn. */
function hastyClock(onPause) {
  return {
    now: () => 0,
    setTimer(delayMs, callback) {
      void Promise.resolve(onPause(delayMs)).then(callback);
      return () => {};
    },
  };
}

test.serial('records end at the delimiter, and may be empty', async (t) => {
  t.deepEqual(await received(t, 'a\r\n\nb\rc\n\r\nd\r\r\n'), ['a', '', 'b\rc', '', 'd\r']);
  t.deepEqual(await received(t, 'a\r|b\n||c', '|'), ['a\r', 'b\n', '', 'c']);
  t.deepEqual(await received(t, 'a\nb\r\n', '\r\n'), ['a\nb']);
  t.deepEqual(await received(t, 'a.*b', '.*'), ['a', 'b']);
  t.deepEqual(await received(t, 'a\0b\0\0', '\0'), ['a', 'b', '']);
  t.deepEqual(await received(t, ''), []);
  t.deepEqual(await received(t, '\ufeffa\n'), ['a']);
  t.deepEqual(await received(t, Buffer.from('é\n', 'latin1'), '\n', { charset: 'latin1' }), ['é']);
});

for (const [delimiter, end, charset] of [
  ['\n', '\r\n', 'utf-8'],
  ['<→>', '<→>', 'utf-8'],
  ['\n', '\n', 'utf-16le'],
]) {
  test.serial(`${charset} and ${JSON.stringify(end)} are whole wherever packets end`, async (t) => {
    const expected = ['é€', '', '😀<→', 'z'];
    const bytes = Buffer.from(expected.join(end) + end, charset);
    const everyCut = range(bytes.length - 1, 1);
    for (const cuts of [everyCut, ...everyCut.map((cut) => [cut])]) {
      const { port, sockets } = await serve(t, () => {});
      const job = listen(t, port, delimiter, 0, { charset });
      await until(() => sockets[0]);
      for (const [index, start] of [0, ...cuts].entries()) {
        await new Promise((resolve) => sockets[0].write(bytes.subarray(start, cuts[index]), resolve));
        // The reader shares this event loop, so it has taken the packet after one whole turn.
        await new Promise(setImmediate);
        await new Promise(setImmediate);
      }
      sockets[0].end();
      await job.done;
      t.deepEqual(job.records, expected, `cut at ${cuts}`);
    }
  });
}

test.serial('a lone short record is delivered without a timer or more bytes', async (t) => {
  for (const record of ['', 'a', 'é', 'hello']) {
    const { port, sockets } = await serve(t, () => {});
    const job = listen(t, port);
    await until(() => sockets[0]);
    const { setTimeout: original } = globalThis;
    globalThis.setTimeout = () => original(() => {}, 0);
    try {
      sockets[0].write(`${record}\n`);
      for (let turn = 0; turn < 1000 && job.records.length === 0; turn++) await new Promise(setImmediate);
    } finally {
      globalThis.setTimeout = original;
    }
    t.deepEqual(job.records, [record]);
    t.is(await job.stop(), REASON);
  }
});

test.serial('maxRetry counts reconnections, and a tail is never glued to the next connection', async (t) => {
  for (const maxRetry of [0, 1, 3]) {
    const { port, sockets } = await serve(t, (socket, index) => socket.end(`first ${index}\ntail`));
    const job = listen(t, port, '\n', maxRetry);
    await job.done;
    t.deepEqual(
      job.records,
      range(maxRetry + 1).flatMap((index) => [`first ${index}`, 'tail']),
    );
    t.is(sockets.length, maxRetry + 1);
    t.deepEqual(job.warnings, []);
  }
});

test.serial('a reset drops the record that it cut off, with an error or a warning', async (t) => {
  for (const maxRetry of [0, 1]) {
    const { port, sockets } = await serve(t, (socket, index) =>
      index ? socket.end('next\n') : socket.write('whole\ncut'),
    );
    const job = listen(t, port, '\n', maxRetry);
    await job.until(() => job.records.length === 1);
    sockets[0].resetAndDestroy();
    if (maxRetry === 0)
      await t.throwsAsync(job.done, { code: 'CONNECTION_FAILED', message: /broke.*cut off/ });
    else await job.done;
    t.deepEqual(job.records, maxRetry ? ['whole', 'next'] : ['whole']);
    t.deepEqual(
      job.warnings.map(({ code }) => code),
      maxRetry ? ['CONNECTION_LOST'] : [],
    );
  }
});

test.serial('with nothing listening, the error names the address and suggests nc', async (t) => {
  const { port } = await closedServer(t);
  await t.throwsAsync(listen(t, port).done, {
    code: 'CONNECTION_FAILED',
    message: new RegExp(`127.0.0.1:${port}: nothing is listening.*nc -lk ${port}\\n.*maxRetry of -1`),
  });
});

test.serial('refused connections use up the retries, half a second apart, with one warning', async (t) => {
  const { port } = await closedServer(t);
  const [pauses, warnings] = [[], []];
  const env = streamEnv().setClock(hastyClock((delayMs) => pauses.push(delayMs)));
  const lines = env.socketTextStream(HOST, port, '\n', 3, { onWarning: ({ code }) => warnings.push(code) });
  await t.throwsAsync(lines.executeAndCollect(), { code: 'CONNECTION_FAILED' });
  t.deepEqual(pauses, [500, 500, 500]);
  t.deepEqual(warnings, ['CONNECTION_LOST']);
});

test.serial('with -1 it waits for a server, and reconnects for ever', async (t) => {
  const { port, server } = await closedServer(t, (socket, index) => socket.end(`${index}\n`));
  let pauses = 0;
  const env = streamEnv().setClock(
    hastyClock(() => ++pauses === 20 && once(server.listen(port, HOST), 'listening')),
  );
  const lines = env.socketTextStream(HOST, port, '\n', -1, { onWarning() {} });
  t.deepEqual(await lines.executeAndCollect(30), range(30).map(String));
});

test.serial('the stream fails if its last attempt is refused', async (t) => {
  const { port, server } = await serve(t, (socket) => server.close() && socket.end('a\n'));
  const job = listen(t, port, '\n', 1);
  await t.throwsAsync(job.done, { code: 'CONNECTION_FAILED' });
  t.deepEqual(job.records, ['a']);
});

test.serial('a record is limited in size, before its end has come', async (t) => {
  const { port } = await serve(t, (socket) => socket.write(`ok\n${'x'.repeat(5000)}`));
  const job = listen(t, port, '\n', -1, { maxRecordBytes: 100 });
  await t.throwsAsync(job.done, { code: 'RECORD_TOO_LARGE', message: /127\.0\.0\.1.*maxRecordBytes/ });
  t.deepEqual(job.records, ['ok']);
  const lenient = { maxRecordBytes: 100, lenient: true };
  t.deepEqual(await received(t, `a\n${'x'.repeat(500_000)}\nb\n`, '\n', lenient), ['a', 'b']);
});

test.serial('bytes that are not UTF-8 are replaced, with a warning that names charset', async (t) => {
  const { port } = await serve(t, (socket) => socket.end(Buffer.from('café\nb\n', 'latin1')));
  const job = listen(t, port);
  await job.done;
  t.deepEqual(job.records, ['caf\ufffd', 'b']);
  t.regex(job.warnings[0].message, /charset/);
});

test.serial('wrong arguments are refused at once', (t) => {
  const env = streamEnv();
  for (const [args, message] of [
    [['', 1], /host/],
    [[HOST, '9999'], /port/],
    [[HOST, 65_536], /port/],
    [[HOST, 1, ''], /delimiter/],
    [[HOST, 1, '\n', -2], /maxRetry/],
    [[HOST, 1, '\n', 0, { encoding: 'latin1' }], /charset/],
    [[HOST, 1, '\n', 0, { retryDelay: -1 }], /retryDelay/],
  ]) {
    t.throws(() => env.socketTextStream(...args), { code: 'INVALID_OPTION', message });
  }
  t.throws(() => env.socketTextStream(HOST, 1).setParallelism(2), { message: /parallelism/ });
});
