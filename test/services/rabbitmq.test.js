import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { JsonDeserializationSchema, RMQSink, RMQSource } from 'headwater/rabbitmq';
import { warningsOf } from '../jobs/_hosts.js';
import { serverExamples } from '../support/docs.js';
import { folder } from '../support/files.js';
import { queueConnector } from './connectors/_queue-connector.js';
import { queueTests } from './connectors/_queues.js';
import { newName } from './connectors/_names.js';
import { numbered, read, start, TEXT, write } from './connectors/_running.js';
import { Stomp } from './connectors/_stomp.js';
import { connectorSuite } from './connectors/_suite.js';
import { brokerOf } from './rabbitmq/_broker.js';
import rabbitmq, { rabbitmqctl } from './servers/rabbitmq.js';
import { useServer } from './servers/use-server.js';

const server = useServer(rabbitmq);
const broker = brokerOf(server);
const { urlOf, newQueue, withChannel, destinationOf } = broker;
const sinkOf = (options) => new RMQSink({ url: urlOf(), schema: TEXT, ...options });
const sourceOf = (queue, options) => new RMQSource({ url: urlOf(), queue, schema: TEXT, ...options });
const messagesIn = (t, queue) => Stomp.drain(t, server, destinationOf(queue));
const bodiesIn = async (t, queue) => (await messagesIn(t, queue)).map(({ body }) => body);

serverExamples('docs/rabbitmq.md', 'rabbitmq', () => ({
  'amqp://localhost': urlOf(),
  "'rides'": `'${newName()}'`,
}));
connectorSuite(queueConnector(broker));
queueTests(broker);

test.serial('a missing queue is declared, and one with arguments is used as it is', async (t) => {
  for (const queue of [newName(), await newQueue({ arguments: { 'x-queue-type': 'quorum' } })]) {
    await write(['a', 'b'], sinkOf({ queue }));
    t.deepEqual(await read(sourceOf(queue), 2), ['a', 'b']);
  }
});

test.serial('properties reach another client, and a schema', async (t) => {
  const queue = await newQueue();
  const properties = (text) => ({
    messageId: `id-${text}`,
    contentType: 'text/plain',
    headers: { city: text },
  });
  await write(['Oslo'], sinkOf({ queue, properties }));
  t.like(await messagesIn(t, queue), [
    { 'amqp-message-id': 'id-Oslo', 'content-type': 'text/plain', city: 'Oslo', persistent: 'true' },
  ]);
  await write(['Rome'], sinkOf({ queue, properties }));
  const [message] = await read(sourceOf(queue, { schema: { deserializeRecord: (whole) => whole } }), 1);
  t.like(message, {
    ...properties('Rome'),
    body: Buffer.from('Rome'),
    exchange: '',
    routingKey: queue,
    redelivered: false,
  });
});

test.serial('a message that reaches no queue is refused, unless that is allowed', async (t) => {
  const [queue, key] = [await newQueue(), newName()];
  await withChannel((channel) => channel.bindQueue(queue, 'amq.direct', key));
  const routed = { exchange: 'amq.direct', routingKey: (text) => (text % 3 ? key : 'nowhere') };
  await t.throwsAsync(write(['3'], sinkOf(routed)), {
    code: 'RECORD_REFUSED',
    message: /^The record "3" .*"nowhere".*onRefuse/,
  });

  const refused = [];
  await write(
    numbered(7),
    sinkOf({ ...routed, onRefuse: ({ record, type }) => refused.push(`${record} ${type}`) }),
  );
  await write(['9', '10'], sinkOf({ ...routed, mandatory: false }));
  t.deepEqual(refused, ['0 NO_ROUTE', '3 NO_ROUTE', '6 NO_ROUTE']);
  t.deepEqual(await bodiesIn(t, queue), ['1', '2', '4', '5', '10']);
});

test.serial('a refusal names the right one of two messages that differ only in a header', async (t) => {
  const [queue, city, refused] = [await newQueue(), newName(), []];
  await withChannel((channel) => channel.bindQueue(queue, 'amq.headers', '', { city }));
  const options = {
    exchange: 'amq.headers',
    schema: { serialize: () => 'same' },
    properties: (city) => ({ headers: { city } }),
  };
  await write([city, 'nowhere'], sinkOf({ ...options, onRefuse: ({ record }) => refused.push(record) }));
  t.deepEqual(refused, ['nowhere']);
});

test.serial('an id that is not UTF-8 is not taken for another', async (t) => {
  const queue = await newQueue();
  await write(['a'], sinkOf({ queue, properties: { messageId: '\ufffd' } }));
  await t.throwsAsync(read(sourceOf(queue, { deduplicateBy: 'messageId' }), 1), {
    message: /no messageId in UTF-8/,
  });
});

test.serial('what cannot be encoded is refused, and the rest is confirmed', async (t) => {
  const [queue, refused] = [await newQueue(), []];
  const given = {
    long: { messageId: 'x'.repeat(256) },
    misspelt: { messageID: 'a' },
    big: { headers: { n: Symbol('n') } },
  };
  const onRefuse = ({ record }) => refused.push(record);
  await write(
    ['a', ...Object.keys(given), 'b'],
    sinkOf({ queue, properties: (text) => given[text] ?? {}, onRefuse }),
  );
  t.deepEqual([refused, await bodiesIn(t, queue)], [Object.keys(given), ['a', 'b']]);
});

test.serial('what a full queue turns down is sent again', async (t) => {
  const queue = await newQueue({ maxLength: 10, arguments: { 'x-overflow': 'reject-publish' } });
  const warnings = await warningsOf(async () => {
    await t.throwsAsync(write(numbered(11), sinkOf({ queue, retryTimeout: 0 })), {
      code: 'REQUEST_FAILED',
      message: /full/,
    });
    const isBusy = new Promise((resolve) => process.once('warning', resolve));
    const writing = write(numbered(15, 10), sinkOf({ queue }));
    await isBusy;
    const job = start(t, sourceOf(queue));
    await Promise.all([writing, job.has(25)]);
    t.deepEqual(
      job.seen.sort((a, b) => a - b),
      numbered(25),
    );
  });
  t.deepEqual(
    warnings.map(({ code }) => code),
    ['SERVER_BUSY'],
  );
});

test.serial('what lenient skips goes to the dead letters', async (t) => {
  const dead = await newQueue();
  const queue = await newQueue({ deadLetterExchange: '', deadLetterRoutingKey: dead });
  await write(['1', 'x', '2', 'y'], sinkOf({ queue }));
  const warnings = await warningsOf(async () => {
    const job = start(t, sourceOf(queue, { schema: new JsonDeserializationSchema(), lenient: true }), {
      directory: folder(t),
      interval: 5,
    });
    t.deepEqual(await read(sourceOf(dead), 2), ['x', 'y']);
    await job.stop();
  });
  t.regex(warnings.at(-1).message, /^Skipped 2 bad records/);
  t.deepEqual(await bodiesIn(t, queue), []);
});

test.serial('a missing exchange or virtual host, and a queue that is deleted, fail the job', async (t) => {
  await t.throwsAsync(write([], sinkOf({ exchange: 'absent' })), {
    code: 'REQUEST_FAILED',
    message: /no exchange 'absent'/,
  });
  await t.throwsAsync(write([], sinkOf({ url: `${urlOf()}/absent`, queue: 'q' })), {
    code: 'ACCESS_DENIED',
    message: /virtual host/,
  });
  const queue = await newQueue();
  await write(['a'], sinkOf({ url: `${urlOf()}/%2F?heartbeat=5`, queue }));
  await warningsOf(async () => {
    const job = start(t, sourceOf(queue));
    await job.has(1);
    await withChannel((channel) => channel.deleteQueue(queue));
    await t.throwsAsync(job.done, { code: 'REQUEST_FAILED', message: /no queue/ });
  });
});

test.serial('a virtual host that refuses connections in mid-job is waited for', async (t) => {
  const [queue, vhost] = [newName(), newName()];
  const url = `${urlOf()}/${vhost}`;
  await rabbitmqctl(server, 'add_vhost', vhost);
  await rabbitmqctl(server, 'set_permissions', '-p', vhost, 'tester', '.*', '.*', '.*');
  await write(['a'], sinkOf({ url, queue }));
  await warningsOf(async () => {
    const job = start(t, sourceOf(queue, { url }));
    await job.has(1);
    await rabbitmqctl(server, 'set_vhost_limits', '-p', vhost, '{"max-connections": 0}');
    await rabbitmqctl(server, 'close_all_connections', '-p', vhost, 'The test says so.');
    const refusal = `access to vhost '${vhost}' refused`;
    await job.until(() => readFileSync(join(server.folder, 'server.log'), 'utf8').includes(refusal));
    await rabbitmqctl(server, 'clear_vhost_limits', '-p', vhost);
    await write(['b'], sinkOf({ url, queue }));
    await job.until(() => job.seen.includes('b'));
    t.deepEqual([...new Set(job.seen)], ['a', 'b']);
  });
});
