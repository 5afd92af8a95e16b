import { serverExamples } from '../support/docs.js';
import { connectorSuite } from './connectors/_suite.js';
import { connectorOf, witnessOf } from './redis/_connector.js';
import { readingTests } from './redis/_reading.js';
import { writingTests } from './redis/_writing.js';
import redis from './servers/redis.js';
import { useServer } from './servers/use-server.js';

const server = useServer(redis);

serverExamples('docs/redis.md', 'redis', async () => {
  const { ask, urlOf } = witnessOf(server);
  await ask('FLUSHALL');
  return { 'redis://localhost': urlOf() };
});
connectorSuite(connectorOf(server));
readingTests(server);
writingTests(server);
