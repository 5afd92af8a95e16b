import test from 'ava';
import { ElasticsearchSink } from 'headwater/elasticsearch';
import { warningsOf } from '../../jobs/_hosts.js';
import { numbered, streamEnv, write } from '../connectors/_running.js';
import { PASSWORD } from '../servers/accounts.js';
import { silentPort } from '../servers/proxy.js';
import { ask } from '../servers/search.js';
import { hitsIn, newIndex } from './_connector.js';
import { clientOf } from './_ends.js';

/** `make` says whose client is used. */
export function writingTests(server, make) {
  const title = (text) => `${make}'s client: ${text}`;
  const sinkOf = (options) =>
    new ElasticsearchSink({
      client: clientOf({ make, port: server.ports.http, password: PASSWORD }),
      id: ({ id }) => id,
      ...options,
    });
  /** A client whose bulk requests go through a function. */
  function altered(alter) {
    const { transport } = clientOf({ make, port: server.ports.http, password: PASSWORD });
    const request = (params, options) => {
      const send = (changed) => transport.request(changed, options);
      return params.bulkBody ? alter(params, send) : send(params);
    };
    return { transport: { request } };
  }
  const documentsIn = async (index) =>
    Object.fromEntries((await hitsIn(server, index)).map(({ _id, _source }) => [_id, _source]));

  test.serial(title('each operation can be replayed'), async (t) => {
    const index = await newIndex(server);
    const odd = 'a"\n{"delete":{}} 東京';
    const changes = [
      ['index', odd, { n: 1, at: new Date(0) }],
      ['create', 2, { n: 2 }],
      ['create', 2, { n: -2 }],
      ['update', 3n, { n: 3 }],
      ['update', 3n, { more: true }],
      ['index', 4, { n: 4 }],
      ['delete', 4],
      ['delete', 5],
    ];
    const sink = sinkOf({
      index,
      operation: ([operation]) => operation,
      id: ([, id]) => id,
      document: ([, , body]) => body,
    });
    for (let run = 0; run < 2; run++) {
      await write(changes, sink);
      t.deepEqual(await documentsIn(index), {
        [odd]: { n: 1, at: '1970-01-01T00:00:00.000Z' },
        2: { n: 2 },
        3: { n: 3, more: true },
      });
    }
  });

  test.serial(
    title('the index, the routing and the refresh are as asked, and a long keeps its digits'),
    async (t) => {
      const indexes = [await newIndex(server, {}, { refresh_interval: -1 }), await newIndex(server)];
      const options = { index: ({ at }) => indexes[at], id: undefined, routing: () => 'r', refresh: true };
      await write(
        [{ at: 0, long: 2n ** 63n - 1n }, { at: 0, long: 2n ** 63n - 2n }, { at: 1 }],
        sinkOf(options),
      );
      t.like(await ask(server, 'GET', `/${indexes[0]}/_count?q=long:9223372036854775807`), { count: 1 });
      t.like(await hitsIn(server, indexes[1]), [{ _routing: 'r', _source: { at: 1 } }]);
    },
  );

  test.serial(
    title('a mapping failure goes to the handler or fails the job, and the rest is written'),
    async (t) => {
      const [index, refused] = [await newIndex(server, { properties: { n: { type: 'integer' } } }), []];
      const records = [
        { id: 1, n: 1 },
        { id: 2, n: 'two' },
        { n: 3 },
        Object.assign([], { id: 4 }),
        { id: 5, n: 5 },
      ];
      await write(records, sinkOf({ index, onRefuse: (refusal) => refused.push(refusal) }));
      t.deepEqual(
        refused.map(({ record }) => records.indexOf(record)),
        [2, 3, 1],
      );
      t.regex(refused[2].type, /^(mapper|document)_parsing_exception$/);
      t.deepEqual(Object.keys(await documentsIn(index)), ['1', '5']);
      await t.throwsAsync(write([records[1]], sinkOf({ index })), {
        code: 'RECORD_REFUSED',
        message: /n: 'two'.*failed to parse field \[n\].*onRefuse/,
      });
      await t.throwsAsync(write([records[0]], sinkOf({ index, pipeline: 'absent' })), {
        code: 'RECORD_REFUSED',
        message: /absent/,
      });
    },
  );

  // Elasticsearch's client takes a quarter of a minute to notice an answer that comes while it is still sending.
  if (make === 'opensearch')
    test.serial(title('a document that is too large for a request is refused'), async (t) => {
      const [index, refused] = [await newIndex(server, { dynamic: false }), []];
      const records = [{ id: 1 }, { id: 2, text: 'x'.repeat(9e6) }, { id: 3 }];
      await write(
        records,
        sinkOf({ index, onRefuse: ({ record, reason }) => refused.push([record.id, reason]) }),
      );
      t.deepEqual([refused, Object.keys(await documentsIn(index))], [[[2, 'HTTP status 413.']], ['1', '3']]);
    });

  test.serial(
    title('a delete needs no index, and a fault of the whole request is no fault of a record'),
    async (t) => {
      const onRefuse = () => t.fail();
      await write([{ id: 1 }], sinkOf({ index: 'absent', operation: 'delete', onRefuse }));
      const client = altered((params, send) => send({ ...params, querystring: { unknown: 1 } }));
      await t.throwsAsync(write([{ id: 1 }], sinkOf({ client, index: 'absent', onRefuse })), {
        code: 'REQUEST_FAILED',
        message: /unknown/,
      });
    },
  );

  test.serial(title('later writes of a document follow one that is sent again'), async (t) => {
    const [index, statuses] = [await newIndex(server), [429]];
    const client = altered(async (params, send) => {
      const reply = await send(params);
      reply.body.items[0].index.status = statuses.shift() ?? 200;
      return reply;
    });
    await warningsOf(() =>
      write(
        [
          { id: 1, n: 1 },
          { id: 1, n: 2 },
        ],
        sinkOf({ client, index }),
      ),
    );
    t.deepEqual([statuses, await documentsIn(index)], [[], { 1: { id: 1, n: 2 } }]);
  });

  test.serial(title('an abort ends a request that is under way'), async (t) => {
    const [port, controller] = [await silentPort(t), new AbortController()];
    const env = streamEnv();
    const client = clientOf({ make, port, password: PASSWORD });
    const send = client.transport.request.bind(client.transport);
    client.transport.request = (...call) => (setImmediate(() => controller.abort('enough')), send(...call));
    env.fromElements({ id: 1 }).addSink(sinkOf({ client, index: 'any' }));
    t.is(await env.execute('aborted', { signal: controller.signal }).catch((reason) => reason), 'enough');
  });

  test.serial(title('only the items that get 429 are sent again'), async (t) => {
    // This is the block that a full disk sets.
    const block = 'index.blocks.read_only_allow_delete';
    const indexes = [await newIndex(server), await newIndex(server, {}, { [block]: true })];
    const sink = (options) => sinkOf({ index: ({ n }) => indexes[n % 2], id: undefined, ...options });
    const warnings = await warningsOf(async () => {
      await t.throwsAsync(write([{ n: 1 }], sink({ retryTimeout: 0 })), {
        code: 'REQUEST_FAILED',
        message: /TOO_MANY_REQUESTS/,
      });
      process.once('warning', () => ask(server, 'PUT', `/${indexes[1]}/_settings`, { [block]: null }));
      await write(
        numbered(10).map((n) => ({ n })),
        sink(),
      );
    });
    t.like(warnings, [{ code: 'SERVER_BUSY' }]);
    for (const index of indexes) t.is((await hitsIn(server, index)).length, 5);
  });
}
