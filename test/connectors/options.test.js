// What the connectors refuse before any job runs, and so without a server.
import { inspect } from 'node:util';
import test from 'ava';
import { SimpleStringSchema, TextInputFormat } from 'headwater';
import { AMQSink, AMQSource } from 'headwater/activemq';
import { CassandraSink } from 'headwater/cassandra';
import { ElasticsearchSink } from 'headwater/elasticsearch';
import { KinesisStreamsSink, KinesisStreamsSource } from 'headwater/kinesis';
import { HttpReceiverSource, TcpReceiverSource } from 'headwater/net';
import { RMQSink, RMQSource } from 'headwater/rabbitmq';
import { RedisSink, RedisStreamSource } from 'headwater/redis';
import { runScript } from '../support/processes.js';

const SECRET = 'hunter2';
const schema = new SimpleStringSchema();
const queue = { url: `amqp://user:${SECRET}@localhost`, queue: 'q', schema };
const url = `redis://:${SECRET}@localhost`;
const stream = { stream: 's', schema, clientOptions: { credentials: { secretAccessKey: SECRET } } };
const listener = (Source) => (options) => new Source(new TextInputFormat(), options);
const maker = (Kind) => (options) => new Kind(options);

/** By name: how to make it, options that are right, and changes to them with what each is told. */
const CASES = {
  RMQSource: [
    maker(RMQSource),
    queue,
    [{ prefetch: 0 }, /from 1 to 65535/],
    [{ schema: undefined }, /needs the option "schema"/],
    [{ queue: 'é'.repeat(128) }, /255 bytes/],
  ],
  RMQSink: [
    maker(RMQSink),
    queue,
    [{ exchange: 'e' }, /exactly one of the options "queue" and "exchange"/],
    [{ routingKey: 'k' }, /goes with an exchange/],
    [{ properties: { messageID: 'a' } }, /"messageId"/],
    [{ properties: { headers: { at: [new Date(0)] } } }, /Buffers, arrays/],
  ],
  AMQSource: [
    maker(AMQSource),
    queue,
    [{ subscription: 's' }, /goes with a topic/],
    [{ queue: undefined }, /"queue" and "topic"/],
  ],
  AMQSink: [
    maker(AMQSink),
    queue,
    ...[{}, NaN, 1e20].map((n) => [{ properties: { headers: { n } } }, /strings, numbers/]),
    [{ url: 'tcp://localhost:61616' }, /amqp:\/\//],
  ],
  RedisSink: [
    maker(RedisSink),
    { url, toCommand() {} },
    [{ url: `${url}/db` }, /port\/database/],
    [{ batchsize: 1 }, /"batchSize"/],
  ],
  RedisStreamSource: [
    maker(RedisStreamSource),
    { url, streams: 's' },
    [{ schema }, /needs the option "field"/],
    [{ streams: ['a', 'a'] }, /different keys/],
    [{ startFrom: 'latest' }, /'beginning', 'end'/],
  ],
  ElasticsearchSink: [
    maker(ElasticsearchSink),
    { client: { password: SECRET, transport: { request() {} } }, index: 'i' },
    [{ client: url }, /npm install/],
    [{ operation: 'delete' }, /"id"/],
  ],
  CassandraSink: [
    maker(CassandraSink),
    { clientOptions: { credentials: { password: SECRET } }, table: 't' },
    [{ table: undefined, query: "INSERT INTO t (a) VALUES ('?')" }, /with markers/],
  ],
  KinesisStreamsSource: [
    maker(KinesisStreamsSource),
    stream,
    [{ stream: 'a b' }, /name or the ARN/],
    [{ startFrom: new Date(8e15) }, /up to now/],
  ],
  KinesisStreamsSink: [maker(KinesisStreamsSink), stream, [{ batchSize: 501 }, /from 1 to 500/]],
  TcpReceiverSource: [
    listener(TcpReceiverSource),
    { port: 0, tls: { passphrase: SECRET } },
    [{ port: undefined }, /needs the option "port"/],
    [{ idleTimeout: 0 }, /above zero/],
    [{ tls: SECRET }, /an object/],
  ],
  HttpReceiverSource: [
    listener(HttpReceiverSource),
    { port: 0, token: SECRET },
    [{ token: `${SECRET} ` }, /without spaces/],
    [{ path: 'in' }, /such as \/trips/],
  ],
};

const showsSecret = (value) => inspect(value, { depth: 10, showHidden: true }).includes(SECRET);

for (const [name, [make, options, ...mistakes]] of Object.entries(CASES)) {
  test(`${name} names a mistake in its options, and never shows a secret`, (t) => {
    t.false(showsSecret(make(options)));
    const wrong = [
      ...mistakes.map(([change, message]) => [{ ...options, ...change }, message]),
      [url, /object of options/],
    ];
    if (options.clientOptions) wrong.push([{ ...options, clientOptions: url }, /an object/]);
    for (const [given, message] of wrong)
      t.false(showsSecret(t.throws(() => make(given), { code: 'INVALID_OPTION', message })));
  });
}

test('a password with an unescaped mark is refused, and not taken for a part of the address', (t) => {
  for (const password of [`1/${SECRET}`, `1?${SECRET}`, `1#${SECRET}`, `${SECRET}%`]) {
    const error = t.throws(() => new RMQSource({ ...queue, url: `amqp://user:${password}@localhost` }), {
      message: /%40/,
    });
    t.false(showsSecret(error));
  }
});

test('a listening source takes only a delimited format', (t) => {
  t.throws(() => new TcpReceiverSource(schema, { port: 0 }), {
    code: 'INVALID_OPTION',
    message: /TextInputFormat/,
  });
});

test('importing Headwater and all its connectors loads no client', async (t) => {
  const hooks = `data:text/javascript,export const resolve = (name, context, next) => (/^(node:|[.]|file:|headwater)/.test(name) ? next(name, context) : Promise.reject(new Error('It loads ' + name)))`;
  const { code, stdout, stderr } = await runScript(`
    const { exports } = JSON.parse((await import('node:fs')).readFileSync('package.json'));
    (await import('node:module')).register(${JSON.stringify(hooks).replaceAll('?', '%3F')});
    for (const path in exports) if (exports[path].types) await import('headwater' + path.slice(1));
    await import('ioredis').catch(({ message }) => console.log(message));`);
  t.deepEqual([code, stdout, stderr], [0, 'It loads ioredis\n', '']);
});
