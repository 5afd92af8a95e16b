import { newName } from '../connectors/_names.js';
import { PASSWORD } from '../servers/accounts.js';
import { ask } from '../servers/search.js';

export async function newIndex(server, mappings, settings, index = newName()) {
  await ask(server, 'PUT', `/${index}`, {
    mappings,
    settings: { number_of_replicas: 0, max_result_window: 1e7, ...settings },
  });
  return index;
}

export async function hitsIn(server, index) {
  await ask(server, 'POST', `/${index}/_refresh`);
  const { hits } = await ask(
    server,
    'GET',
    `/${index}/_search?size=1000000&filter_path=hits.hits._id,hits.hits._source,hits.hits._routing`,
  );
  return hits?.hits ?? [];
}

/** With its maker's own client. Plain HTTP is the witness. */
export function connectorOf(server) {
  const make = server.kind.name;
  return {
    name: make,
    ends: new URL('./_ends.js', import.meta.url).href,
    sink: { guarantee: 'at least once' },
    async createPlace(t) {
      const index = await newIndex(server, { dynamic: false });
      t.teardown(() => ask(server, 'DELETE', `/${index}`));
      return { make, port: server.ports.http, password: PASSWORD, index };
    },
    contents: async ({ index }) => (await hitsIn(server, index)).map(({ _source }) => _source),
    port: () => server.ports.http,
    atPort: (place, port) => ({ ...place, port }),
    // OpenSearch's logins are a plugin, which is not on Maven Central.
    ...(make === 'elasticsearch' && { withPassword: (place, password) => ({ ...place, password }) }),
  };
}
