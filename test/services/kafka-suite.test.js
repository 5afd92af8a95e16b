import { connectorSuite } from './connectors/_suite.js';
import { connectorsOf } from './kafka/_connectors.js';
import { useKafka } from './kafka/_kafka.js';
import { mendedMarkerTest } from './kafka/_markers.js';
import { kafkaBroker } from './servers/kafka.js';

// A marker that a restart has lost can be mended only while the broker knows the transaction's id.
const settings = { 'transactional.id.expiration.ms': 3_600_000 };
const kafka = useKafka(kafkaBroker({ name: 'kafka-long-memory', settings }));

connectorsOf(kafka).forEach(connectorSuite);
mendedMarkerTest(kafka);
