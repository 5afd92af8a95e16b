import { createRequire } from 'node:module';
import { ElasticsearchSink } from 'headwater/elasticsearch';

const PACKAGES = { elasticsearch: '@elastic/elasticsearch', opensearch: '@opensearch-project/opensearch' };

/** `make` says whose client it is. */
export function clientOf({ make, port, username = 'tester', password }) {
  const { Client } = createRequire(import.meta.url)(PACKAGES[make]);
  return new Client({ node: `http://127.0.0.1:${port}`, auth: { username, password } });
}

export const sink = (records, place) =>
  records.addSink(new ElasticsearchSink({ client: clientOf(place), index: place.index, id: ({ id }) => id }));
