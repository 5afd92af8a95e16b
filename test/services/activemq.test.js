import test from 'ava';
import { AMQSink, AMQSource, JsonDeserializationSchema } from 'headwater/activemq';
import rhea from 'rhea';
import { warningsOf } from '../jobs/_hosts.js';
import { serverExamples } from '../support/docs.js';
import { folder } from '../support/files.js';
import { brokerOf } from './activemq/_broker.js';
import { queueConnector } from './connectors/_queue-connector.js';
import { queueTests } from './connectors/_queues.js';
import { newName } from './connectors/_names.js';
import { numbered, read, start, TEXT, write } from './connectors/_running.js';
import { Stomp } from './connectors/_stomp.js';
import { connectorSuite } from './connectors/_suite.js';
import { PASSWORD } from './servers/accounts.js';
import activemq from './servers/activemq.js';
import { proxyTo } from './servers/proxy.js';
import { useServer } from './servers/use-server.js';

const server = useServer(activemq);
const broker = brokerOf(server);
const { urlOf } = broker;
const sinkOf = (options) => new AMQSink({ url: urlOf(), schema: TEXT, ...options });
const sourceOf = (options) => new AMQSource({ url: urlOf(), schema: TEXT, ...options });
const WHOLE = { deserializeRecord: (message) => message };

serverExamples('docs/activemq.md', 'activemq', () => ({
  'amqp://localhost': urlOf(),
  "'rides'": `'${newName()}'`,
}));
connectorSuite(queueConnector(broker));
queueTests(broker);

test.serial('a topic is written for another client, as text or as bytes, with properties', async (t) => {
  const topic = newName();
  const received = await (await Stomp.open(t, server)).watch(`/topic/${topic}`);
  const properties = (city) => ({
    correlationId: `id-${city}`,
    subject: 'ride',
    headers: { city, seats: 4 },
  });
  await write(['Łódź'], sinkOf({ topic, properties, bodyType: 'text' }));
  await write(['Rome'], sinkOf({ topic }));
  const [text, bytes] = await received();
  t.like(text, {
    body: 'Łódź',
    'correlation-id': 'id-Łódź',
    type: 'ride',
    city: 'Łódź',
    seats: '4',
    persistent: 'true',
  });
  // STOMP gives the length of a bytes message only.
  t.deepEqual([text['content-length'], bytes['content-length'], bytes.body], [undefined, '4', 'Rome']);
});

test.serial('a topic is read at most once, and goes on after a cut', async (t) => {
  const [topic, proxy, client] = [
    newName(),
    await proxyTo(t, server.ports.plain),
    await Stomp.open(t, server),
  ];
  const job = start(t, sourceOf({ topic, url: urlOf(proxy) }));
  async function sendOnceHeard(probe, bodies) {
    await job.until(() => client.send(`/topic/${topic}`, [probe]).then(() => job.seen.includes(probe)));
    await client.send(`/topic/${topic}`, bodies);
    await job.until(() => job.seen.includes(bodies.at(-1)));
  }
  await sendOnceHeard('first', numbered(500));
  const warnings = await warningsOf(() => (proxy.cut(), sendOnceHeard('again', numbered(500, 500))));
  t.deepEqual(
    job.seen.filter((text) => /\d/.test(text)),
    numbered(1000),
  );
  t.like(warnings, [{ code: 'CONNECTION_LOST' }]);
});

test.serial(
  'a durable subscription keeps what comes while the job is stopped, and what no checkpoint covers',
  async (t) => {
    const [topic, directory, client] = [newName(), folder(t), await Stomp.open(t, server)];
    const subscribe = (through) => start(t, sourceOf({ topic, subscription: topic }), { directory, through });
    const first = subscribe();
    await first.until(() => first.checkpointId > 0);
    await client.send(`/topic/${topic}`, ['a']);
    await first.has(1);
    await first.stop();
    await client.send(`/topic/${topic}`, ['b', 'c']);
    await t.throwsAsync(subscribe((texts) => texts.map(BigInt)).done, { code: 'USER_CODE' });
    const last = subscribe();
    await last.has(2);
    t.deepEqual(last.seen, ['b', 'c']);
  },
);

test.serial('a selector picks messages, and a wrong one is named', async (t) => {
  const queue = newName();
  await (
    await Stomp.open(t, server)
  ).send(`/queue/${queue}`, [
    { body: 'a', city: 'Rome' },
    { body: Buffer.from('b'), city: 'Oslo' },
  ]);
  const [message] = await read(sourceOf({ queue, selector: "city = 'Oslo'", schema: WHOLE }), 1);
  t.like(message, { body: Buffer.from('b'), headers: { city: 'Oslo' } });
  t.regex(message.messageId, /^ID:/);
  await t.throwsAsync(read(sourceOf({ queue, selector: 'city =' }), 1), {
    code: 'REQUEST_FAILED',
    message: /city =/,
  });
});

test.serial('a map message is not taken for bytes', async (t) => {
  const queue = newName();
  const connection = rhea.connect({
    host: '127.0.0.1',
    port: server.ports.plain,
    username: 'tester',
    password: PASSWORD,
  });
  t.teardown(() => connection.close());
  const body = { typecode: 0x75, content: 'x' };
  connection.open_sender(queue).send({ body });
  await t.throwsAsync(read(sourceOf({ queue }), 1), {
    code: 'BAD_VALUE',
    message: /neither text nor bytes.*deserializeRecord/,
  });
  t.like(await read(sourceOf({ queue, schema: WHOLE }), 1), [{ body: undefined, value: body }]);
});

test.serial('only what lenient skips goes to the dead letters', async (t) => {
  const queue = newName();
  await Stomp.drain(t, server, '/queue/ActiveMQ.DLQ');
  await write(['x', '1', 'y', 'z', '2', '3'], sinkOf({ queue }));
  const job = start(
    t,
    sourceOf({ queue, schema: new JsonDeserializationSchema(), lenient: true, onReject() {} }),
    { directory: folder(t) },
  );
  await job.has(3);
  await job.stop();
  t.deepEqual(
    (await Stomp.drain(t, server, '/queue/ActiveMQ.DLQ')).map(({ body }) => body),
    ['x', 'y', 'z'],
  );
});

test.serial('messages larger than a frame pass both ways', async (t) => {
  const [queue, texts] = [newName(), ['a', 'b', 'c'].map((letter) => letter.repeat(3_000_000))];
  await write(texts, sinkOf({ queue }));
  t.true((await read(sourceOf({ queue, prefetch: 2 }), 3)).every((text, index) => text === texts[index]));
});

test.serial('a user without rights is told so', async (t) => {
  const options = { url: urlOf({ user: 'guest', password: 'guest' }), queue: newName() };
  await t.throwsAsync(write(['a'], sinkOf(options)), { code: 'ACCESS_DENIED', message: /not authorized/ });
  await t.throwsAsync(read(sourceOf(options), 1), { code: 'ACCESS_DENIED', message: /not authorized/ });
});
