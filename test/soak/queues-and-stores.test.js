// The full count of kills, restarts of the servers that keep their data, and OpenSearch.
import test from 'ava';
import { brokerOf as activeMqOf } from '../services/activemq/_broker.js';
import { connectorOf as cassandraOf, witnessOf } from '../services/cassandra/_connector.js';
import { queueConnector } from '../services/connectors/_queue-connector.js';
import { restartTests } from '../services/connectors/_restarts.js';
import { Stomp } from '../services/connectors/_stomp.js';
import { connectorSuite, killTests } from '../services/connectors/_suite.js';
import { connectorOf as searchOf } from '../services/elasticsearch/_connector.js';
import { writingTests } from '../services/elasticsearch/_writing.js';
import { connectorOf as kinesisOf } from '../services/kinesis/_connector.js';
import { HTTP } from '../services/net/_connectors.js';
import { brokerOf as rabbitMqOf } from '../services/rabbitmq/_broker.js';
import { connectorOf as redisOf } from '../services/redis/_connector.js';
import activemq from '../services/servers/activemq.js';
import cassandra from '../services/servers/cassandra.js';
import elasticsearch from '../services/servers/elasticsearch.js';
import kinesis from '../services/servers/kinesis.js';
import opensearch from '../services/servers/opensearch.js';
import rabbitmq from '../services/servers/rabbitmq.js';
import redis from '../services/servers/redis.js';
import { useServer } from '../services/servers/use-server.js';

const KILLS = 20;

const servers = Object.fromEntries(
  [rabbitmq, activemq, redis, elasticsearch, cassandra].map((kind) => [kind.name, useServer(kind)]),
);
const witness = witnessOf(servers.cassandra);
test.after.always(witness.close);

/** The connection of a witness does not outlast a restart, so `contents` makes a new one. */
function queue(broker) {
  const contents = async (t, place) =>
    (await Stomp.drain(t, broker.server, broker.destinationOf(place.queue))).map(({ body }) =>
      JSON.parse(body),
    );
  return [queueConnector(broker), broker.server, { contents }];
}

for (const [connector, server, restarting] of [
  queue(rabbitMqOf(servers.rabbitmq)),
  queue(activeMqOf(servers.activemq)),
  [redisOf(servers.redis), servers.redis],
  [searchOf(servers.elasticsearch), servers.elasticsearch],
  [
    cassandraOf(servers.cassandra, witness),
    servers.cassandra,
    {
      // A single node confirms a write before its commit log has it for good.
      signal: 'SIGTERM',
      contents(t, { table }) {
        const fresh = witnessOf(servers.cassandra);
        t.teardown(fresh.close);
        return fresh.rowsIn(table);
      },
    },
  ],
  [kinesisOf(useServer(kinesis))],
  [HTTP],
]) {
  killTests(connector, KILLS);
  if (server) restartTests(connector, server, restarting);
}

const openSearch = useServer(opensearch);
connectorSuite(searchOf(openSearch));
writingTests(openSearch, 'opensearch');
