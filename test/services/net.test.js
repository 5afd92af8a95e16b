// With nc, curl and openssl as the clients. The rest is in test/connectors.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { TextInputFormat } from 'headwater';
import { HttpReceiverSource, TcpReceiverSource } from 'headwater/net';
import { listen } from '../connectors/_listening.js';
import { folder } from '../support/files.js';
import { JobProcesses } from './connectors/_processes.js';
import { faultsOf, records } from './connectors/_records.js';
import { connectorSuite } from './connectors/_suite.js';
import { curl, HTTP, nc, TCP } from './net/_connectors.js';
import { furnish } from './servers/accounts.js';
import { outputOf } from './servers/programs.js';
import { isListening } from './servers/server.js';

[TCP, HTTP].forEach(connectorSuite);

test.serial('TCP: a job that is killed repeats nothing, and listens again', async (t) => {
  const place = await TCP.createPlace(t);
  const jobs = new JobProcesses(t, { ends: TCP.ends, job: 'copyToFiles', place });
  const all = records(3000);
  for (let run = 0; run < 3; run++) {
    const job = jobs.start();
    await job.until(() => isListening(place.port));
    await nc(
      place.port,
      all
        .slice(1000 * run, 1000 * (run + 1))
        .map((record) => JSON.stringify(record))
        .join('\n'),
    );
    await job.until(() => jobs.copied().some(({ id }) => id >= 1000 * run));
    job.child.kill('SIGKILL');
    t.is(await job.ended, 'SIGKILL', job.stderr);
  }
  t.like(faultsOf(jobs.copied(), 3000), { wrong: [], repeated: [] });
});

test.serial('both speak TLS, and HTTP turns a wrong token down', async (t) => {
  const keys = folder(t);
  await furnish(keys);
  const [key, cert] = ['key.pem', 'cert.pem'].map((name) => readFileSync(join(keys, name)));
  const listening = (Source, options) =>
    listen(t, Source, (more) => new TextInputFormat(more), { tls: { key, cert }, ...options });

  const tcp = await listening(TcpReceiverSource);
  await nc(tcp.port, 'not TLS\n').catch(() => {});
  await outputOf('openssl', ['s_client', '-connect', `127.0.0.1:${tcp.port}`], { input: 'a\n' });
  await tcp.until(() => tcp.seen.length > 0 && tcp.warnings.length > 0);
  t.deepEqual(tcp.seen, ['a']);
  t.regex(tcp.warnings[0].message, /TLS failed/);

  const http = await listening(HttpReceiverSource, { token: 'right' });
  const post = (token) =>
    curl(
      [
        '--cacert',
        join(keys, 'cert.pem'),
        '--resolve',
        `localhost:${http.port}:127.0.0.1`,
        '--oauth2-bearer',
        token,
        `https://localhost:${http.port}`,
      ],
      'b\n'.repeat(600_000),
    );
  t.regex(await post('wrong'), /token is missing or wrong.*\n401$/);
  t.is(await post('right'), '{"records":600000}\n202');
});
