import { newName } from '../connectors/_names.js';
import { urlMaker } from '../servers/accounts.js';
import { redisCli } from '../servers/redis.js';

const encoded = (call) =>
  `*${call.length}\r\n${call.map((part) => `$${Buffer.byteLength(part)}\r\n${part}\r\n`).join('')}`;

/** redis-cli is the witness. */
export function witnessOf(server) {
  return {
    urlOf: urlMaker('redis', server, ''),
    ask: async (...call) => JSON.parse(await redisCli(server, ['-2', '--json', ...call])),
    pipe: (calls) => redisCli(server, ['--pipe'], calls.map(encoded).join('')),
  };
}

export function connectorOf(server) {
  const { urlOf, ask, pipe } = witnessOf(server);
  return {
    name: 'Redis',
    ends: new URL('./_ends.js', import.meta.url).href,
    source: { guarantee: 'exactly once' },
    sink: { guarantee: 'at least once' },
    async createPlace() {
      const keys = [newName(), newName()];
      return { url: urlOf(), keys };
    },
    fill: ({ keys }, records) =>
      pipe(records.map((record) => ['XADD', keys[record.id % 2], '*', 'json', JSON.stringify(record)])),
    contents: async ({ keys }) => (await ask('LRANGE', keys[0], 0, -1)).map((text) => JSON.parse(text)),
    port: () => server.ports.plain,
    atPort: (place, port) => ({ ...place, url: urlOf({ port }) }),
    withPassword: (place, password) => ({ ...place, url: urlOf({ password }) }),
  };
}
