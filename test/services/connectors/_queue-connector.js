import { Stomp } from './_stomp.js';

/** For the suite. `destinationOf(queue)` is its name in STOMP. */
export function queueConnector({ name, server, ends, newQueue, urlOf, destinationOf }) {
  const witnesses = new Map();
  return {
    name: `${name} with ids`,
    ends,
    source: { guarantee: 'exactly once', consumes: true },
    sink: { guarantee: 'at least once' },
    async createPlace(t, use) {
      const [queue, client] = [await newQueue(), await Stomp.open(t, server)];
      witnesses.set(queue, use === 'sink' ? await client.watch(destinationOf(queue)) : client);
      t.teardown(() => witnesses.delete(queue));
      return { url: urlOf(), queue, deduplicateBy: 'correlationId' };
    },
    fill: ({ queue }, records) =>
      witnesses.get(queue).send(
        destinationOf(queue),
        records.map((record) => ({ body: JSON.stringify(record), 'correlation-id': record.id })),
      ),
    contents: async ({ queue }) => (await witnesses.get(queue)()).map(({ body }) => JSON.parse(body)),
    port: () => server.ports.plain,
    atPort: (place, port) => ({ ...place, url: urlOf({ port }) }),
    withPassword: (place, password) => ({ ...place, url: urlOf({ password }) }),
  };
}
