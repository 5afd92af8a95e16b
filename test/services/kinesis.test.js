import test from 'ava';
import { KinesisStreamsSink } from 'headwater/kinesis';
import { warningsOf } from '../jobs/_hosts.js';
import { serverExamples } from '../support/docs.js';
import { numbered, TEXT, write } from './connectors/_running.js';
import { connectorSuite } from './connectors/_suite.js';
import { connectorOf, witnessOf } from './kinesis/_connector.js';
import { clientOptionsOf } from './kinesis/_ends.js';
import { frontOf, refusal } from './kinesis/_front.js';
import { readingTests } from './kinesis/_reading.js';
import { PASSWORD } from './servers/accounts.js';
import kinesis from './servers/kinesis.js';
import { useServer } from './servers/use-server.js';

const server = useServer(kinesis);
const witness = witnessOf(server);
const { newStream, recordsIn } = witness;
const sinkOf = (stream, { port = server.ports.http, ...options } = {}) =>
  new KinesisStreamsSink({
    stream,
    clientOptions: clientOptionsOf({ port, password: PASSWORD }),
    schema: TEXT,
    ...options,
  });

serverExamples('docs/kinesis.md', 'kinesis', async () => ({
  'localhost:4567': `127.0.0.1:${server.ports.http}`,
  "'rides'": `'${await newStream()}'`,
}));
connectorSuite(connectorOf(server));
readingTests(server);

test.serial('only the records that have failed are sent again, by a writer who may not list', async (t) => {
  const stream = await newStream();
  const { port } = await frontOf(t, witness, {
    ListShards: () => refusal('AccessDenied'),
    async PutRecords({ Records, ...request }, pass) {
      await pass({ ...request, Records: Records.filter((_, at) => at % 2 === 0) });
      const failure = { ErrorCode: 'ProvisionedThroughputExceededException', ErrorMessage: 'Rate exceeded.' };
      return { Records: Records.map((_, at) => (at % 2 ? failure : { SequenceNumber: '1' })) };
    },
  });
  // Each attempt gets some in, so the time starts anew.
  const warnings = await warningsOf(() => write(numbered(40), sinkOf(stream, { port, retryTimeout: 1 })));
  t.deepEqual(
    (await recordsIn(stream)).map(({ text }) => text).sort((a, b) => a - b),
    numbered(40),
  );
  t.deepEqual(
    warnings.map(({ code }) => code),
    ['SERVER_BUSY'],
  );
});

test.serial('keys pick shards, and what is past the limits of Kinesis is refused or divided', async (t) => {
  const [stream, refused, sizes] = [await newStream(4), [], []];
  const PutRecords = (request, pass) => (sizes.push(request.Records.length), pass(request));
  const { port } = await frontOf(t, witness, { PutRecords });
  const records = [...numbered(7).map((n) => n.repeat(1e6)), 'x'.repeat(2 ** 20), ''];
  await write(
    records,
    sinkOf(stream, {
      port,
      partitionKey: (text) => text && 'one',
      onRefuse: ({ reason }) => refused.push(reason),
    }),
  );
  t.deepEqual(sizes, [5, 2]);
  t.regex(refused.join('\n'), /^With its key it has 1048579 bytes.*\nThe partition key must be/);
  t.is(new Set((await recordsIn(stream)).map(({ ShardId }) => ShardId)).size, 1);
  await write(numbered(200), sinkOf(stream));
  t.is(new Set((await recordsIn(stream)).map(({ ShardId }) => ShardId)).size, 4);
});

test.serial('credentials that expire are fetched anew, even if that fails at first', async (t) => {
  const stream = await newStream();
  let [hasExpired, fetches] = [false, 0];
  const { port } = await frontOf(t, witness, {
    PutRecords: (request, pass) =>
      hasExpired ? pass(request) : ((hasExpired = true), refusal('ExpiredToken')),
  });
  const { credentials: keys, ...place } = clientOptionsOf({ port, password: PASSWORD });
  const outage = Object.assign(new Error('The provider is down.'), { name: 'CredentialsProviderError' });
  const credentials = async () => (hasExpired && ++fetches === 1 ? Promise.reject(outage) : keys);
  await warningsOf(() => write(numbered(3), sinkOf(stream, { clientOptions: { ...place, credentials } })));
  t.deepEqual([fetches, (await recordsIn(stream)).map(({ text }) => text)], [2, numbered(3)]);

  const clientOptions = { ...place, credentials: () => Promise.reject(outage) };
  await t.throwsAsync(write(['a'], sinkOf(stream, { clientOptions })), { code: 'ACCESS_DENIED' });
});
