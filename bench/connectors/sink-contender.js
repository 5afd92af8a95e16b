// One run of sinks.js. Its argument is JSON, and it prints the seconds from before connecting to the last confirmation.
import { once } from 'node:events';
import { StreamExecutionEnvironment } from '../../dist/index.js';

const { name, contender, ends: endsUrl, place, count } = JSON.parse(process.argv[2]);
const ends = await import(endsUrl);
const records = Array.from({ length: count }, (_, id) => ({
  id,
  text: `2024-05-01T12:00:00Z,Oslo,driver-${id % 997},2,14.25,38.50,4.00,card,false,${'-'.repeat(12)}`,
}));
const bytesOf = (record) => Buffer.from(JSON.stringify(record));

/** The next batch is made while one is under way. `BATCH` in the environment tries another size. */
async function inBatches(usualSize, make, send) {
  const size = Number(process.env.BATCH ?? usualSize);
  let sent;
  for (let from = 0; from < count; from += size) {
    const batch = records.slice(from, from + size).map(make);
    await sent;
    sent = send(batch);
  }
  await sent;
}

/** By system: its package, and the same writes with the same confirmations by that alone. */
const CLIENTS = {
  RabbitMQ: [
    'amqplib',
    async ({ connect }) => {
      const channel = await (await connect(place.url, { noDelay: true })).createConfirmChannel();
      await inBatches(5000, bytesOf, (bodies) => {
        for (const body of bodies) channel.sendToQueue(place.queue, body, { persistent: true });
        return channel.waitForConfirms();
      });
    },
  ],
  ActiveMQ: [
    'rhea',
    async ({ default: rhea }) => {
      const { hostname: host, port, username, password } = new URL(place.url);
      const login = { username, password: decodeURIComponent(password) };
      const connection = rhea.connect({
        host,
        port,
        ...login,
        tcp_no_delay: true,
        session_buffer_size: 20_000,
      });
      const sender = connection.open_sender({ target: place.queue, snd_settle_mode: 0 });
      await once(sender, 'sendable');
      let left, onDone;
      sender.on('accepted', () => --left === 0 && onDone());
      const make = (record) => ({ durable: true, body: rhea.message.data_section(bytesOf(record)) });
      await inBatches(1000, make, (messages) => {
        left = messages.length;
        for (const message of messages) sender.send(message);
        return new Promise((resolve) => (onDone = resolve));
      });
    },
  ],
  Redis: [
    'ioredis',
    async ({ Redis }) => {
      const client = new Redis(place.url);
      await inBatches(
        500,
        (record) => ['rpush', place.keys[0], JSON.stringify(record)],
        (calls) => client.pipeline(calls).exec(),
      );
    },
  ],
  Elasticsearch: [
    '@elastic/elasticsearch',
    async () => {
      const client = ends.clientOf(place);
      const make = (record) => [{ index: { _index: place.index, _id: String(record.id) } }, record];
      await inBatches(1000, make, (pairs) =>
        client.bulk({ operations: pairs.flat(), filter_path: 'errors' }),
      );
    },
  ],
  Cassandra: [
    'cassandra-driver',
    async ({ default: { Client, concurrent, types } }) => {
      const client = new Client({
        ...ends.clientOptionsOf(place),
        queryOptions: { consistency: types.consistencies.localQuorum },
      });
      await client.connect();
      const rows = records.map(({ id, text }) => [id, text]);
      const concurrencyLevel = Number(process.env.BATCH ?? 256);
      await concurrent.executeConcurrent(
        client,
        `INSERT INTO ${place.table} (id, text) VALUES (?, ?)`,
        rows,
        { concurrencyLevel },
      );
    },
  ],
  Kinesis: [
    '@aws-sdk/client-kinesis',
    async ({ Kinesis }) => {
      const { NodeHttpHandler } = await import('@smithy/node-http-handler');
      const client = new Kinesis({ ...ends.clientOptionsOf(place), requestHandler: new NodeHttpHandler() });
      const make = (record) => ({ Data: bytesOf(record), PartitionKey: String(record.id) });
      await inBatches(500, make, (Records) => client.putRecords({ StreamName: place.stream, Records }));
    },
  ],
};

const [specifier, writeBare] = CLIENTS[name];
const client = await import(specifier);
const start = performance.now();
if (contender === 'client') await writeBare(client);
else {
  const env = StreamExecutionEnvironment.createLocalEnvironment(1);
  ends.sink(env.fromCollection(records), place);
  await env.execute();
}
process.stdout.write(String((performance.now() - start) / 1000), () => process.exit());
