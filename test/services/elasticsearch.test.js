import test from 'ava';
import { ElasticsearchSink } from 'headwater/elasticsearch';
import { serverExamples } from '../support/docs.js';
import { newName } from './connectors/_names.js';
import { write } from './connectors/_running.js';
import { connectorSuite } from './connectors/_suite.js';
import { connectorOf, hitsIn, newIndex } from './elasticsearch/_connector.js';
import { clientOf } from './elasticsearch/_ends.js';
import { writingTests } from './elasticsearch/_writing.js';
import { PASSWORD } from './servers/accounts.js';
import elasticsearch from './servers/elasticsearch.js';
import { useServer } from './servers/use-server.js';

const server = useServer(elasticsearch);

serverExamples('docs/elasticsearch.md', 'elasticsearch', () => ({
  "'http://localhost:9200'": `'http://127.0.0.1:${server.ports.http}', auth: { username: 'tester', password: '${PASSWORD}' }`,
}));
connectorSuite(connectorOf(server));
for (const make of ['elasticsearch', 'opensearch']) writingTests(server, make);

test.serial(
  'a user needs no more than the right to write, and lacking that is no fault of a record',
  async (t) => {
    const client = clientOf({
      make: 'elasticsearch',
      port: server.ports.http,
      username: 'writer',
      password: PASSWORD,
    });
    const writeTo = (index) =>
      write([{ n: 1 }], new ElasticsearchSink({ client, index, onRefuse: () => t.fail() }));
    const index = await newIndex(server, {}, {}, `open-${newName()}`);
    await writeTo(index);
    t.is((await hitsIn(server, index)).length, 1);
    await t.throwsAsync(writeTo(await newIndex(server)), {
      code: 'ACCESS_DENIED',
      message: /unauthorized for user \[writer\]/,
    });
  },
);
