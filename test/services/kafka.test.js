import { serverExamples } from '../support/docs.js';
import { useKafka } from './kafka/_kafka.js';
import { lossTests } from './kafka/_losses.js';
import { lostMarkerTest } from './kafka/_markers.js';
import { networkTests } from './kafka/_network.js';
import { readingTests } from './kafka/_reading.js';
import { securityTests } from './kafka/_security.js';
import { writingTests } from './kafka/_writing.js';
import { addressOf } from './servers/kafka.js';

const kafka = useKafka();

serverExamples('docs/kafka.md', 'kafka', async () => {
  for (const topic of ['rides', 'fares']) await kafka.java('delete', { topic }).catch(() => {});
  return { 'localhost:9092': addressOf(kafka.server) };
});
readingTests(kafka);
writingTests(kafka);
securityTests(kafka);
networkTests(kafka);
lossTests(kafka);
lostMarkerTest(kafka);
