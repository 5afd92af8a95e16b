// The queues and stores, with servers that compile their code in full. Each is described as for the connector suite.
import { brokerOf as activeMqOf } from '../../test/services/activemq/_broker.js';
import { connectorOf as cassandraOf, witnessOf } from '../../test/services/cassandra/_connector.js';
import { queueConnector } from '../../test/services/connectors/_queue-connector.js';
import { Stomp } from '../../test/services/connectors/_stomp.js';
import { connectorOf as searchOf } from '../../test/services/elasticsearch/_connector.js';
import { connectorOf as kinesisOf } from '../../test/services/kinesis/_connector.js';
import { brokerOf as rabbitMqOf } from '../../test/services/rabbitmq/_broker.js';
import { connectorOf as redisOf, witnessOf as redisWitnessOf } from '../../test/services/redis/_connector.js';
import { activeMqBroker } from '../../test/services/servers/activemq.js';
import { cassandraNode } from '../../test/services/servers/cassandra.js';
import { VERSION } from '../../test/services/servers/elasticsearch.js';
import kinesis from '../../test/services/servers/kinesis.js';
import rabbitmq from '../../test/services/servers/rabbitmq.js';
import redis from '../../test/services/servers/redis.js';
import { ask, searchServer } from '../../test/services/servers/search.js';
import { Server } from '../../test/services/servers/server.js';

const JVM = ['-XX:+UseParallelGC'];

/** Nothing reads the queue while it is written. */
function queue(broker, countIn) {
  const connector = queueConnector(broker);
  const createPlace = async (t) => ({
    ...(await connector.createPlace(t, 'source')),
    deduplicateBy: undefined,
  });
  return { ...connector, createPlace, countIn };
}

/** By name: the server, how many records a run writes, and the connector with a `countIn(place)`. */
const SYSTEMS = {
  RabbitMQ: [
    rabbitmq,
    60_000,
    (server) => {
      const broker = rabbitMqOf(server);
      return queue(broker, (place) =>
        broker.withChannel(async (channel) => (await channel.deleteQueue(place.queue)).messageCount),
      );
    },
  ],
  ActiveMQ: [
    activeMqBroker(JVM),
    25_000,
    (server, t) =>
      queue(
        activeMqOf(server),
        async (place) => (await Stomp.drain(t, server, `/queue/${place.queue}`)).length,
      ),
  ],
  Redis: [
    redis,
    500_000,
    (server) => ({
      ...redisOf(server),
      countIn: ({ keys }) =>
        redisWitnessOf(server).ask(
          'EVAL',
          "local n = redis.call('LLEN', KEYS[1]) redis.call('DEL', KEYS[1]) return n",
          1,
          keys[0],
        ),
    }),
  ],
  Elasticsearch: [
    searchServer('elasticsearch', VERSION, JVM),
    120_000,
    (server) => ({
      ...searchOf(server),
      countIn: ({ index }) =>
        ask(server, 'POST', `/${index}/_refresh`).then(
          async () => (await ask(server, 'GET', `/${index}/_count`)).count,
        ),
    }),
  ],
  Cassandra: [
    cassandraNode(JVM),
    80_000,
    (server, t) => {
      const witness = witnessOf(server);
      t.teardown(witness.close);
      return {
        ...cassandraOf(server, witness),
        countIn: async ({ table }) => (await witness.cql(`SELECT count(*) FROM ${table}`))[0],
      };
    },
  ],
  Kinesis: [
    kinesis,
    20_000,
    (server) => {
      const connector = kinesisOf(server);
      return { ...connector, countIn: async (place) => (await connector.contents(place)).length };
    },
  ],
};

/** Starts one server after another. `t` stands for ava's, to the helpers that want one. */
export async function forEachSystem(only, work) {
  for (const [name, [kind, count, describe]] of Object.entries(SYSTEMS)) {
    if (only && name !== only) continue;
    const server = new Server(kind);
    const teardowns = [];
    const t = { teardown: (step) => teardowns.push(step) };
    await server.open();
    await work({ name, count, t, connector: describe(server, t) });
    for (const step of teardowns.reverse()) await step();
    await server.close();
  }
}
