import test from 'ava';
import { CassandraSink } from 'headwater/cassandra';
import { serverExamples } from '../support/docs.js';
import { connectorOf, witnessOf } from './cassandra/_connector.js';
import { clientOptionsOf } from './cassandra/_ends.js';
import { newName } from './connectors/_names.js';
import { write } from './connectors/_running.js';
import { connectorSuite } from './connectors/_suite.js';
import cassandra from './servers/cassandra.js';
import { useServer } from './servers/use-server.js';

// West of Greenwich, the driver by itself would store the day before.
process.env.TZ = 'America/Lima';

const server = useServer(cassandra);
const witness = witnessOf(server);
const { cql, newTable, rowsIn } = witness;
test.after.always(witness.close);

const clientOptions = (more) => ({ ...clientOptionsOf({ port: server.ports.cql }), ...more });
const sinkOf = (options) => new CassandraSink({ clientOptions: clientOptions(), ...options });

serverExamples('docs/cassandra.md', 'cassandra', async () => {
  await newTable('city text, id int, fare double, PRIMARY KEY (city, id)', 'taxi.rides');
  return {
    "['localhost']": `['127.0.0.1:${server.ports.cql}'], credentials: { username: 'cassandra', password: 'cassandra' }`,
  };
});
connectorSuite(connectorOf(server, witness));

/** By type: a value, how Cassandra shows it, and values that are refused. */
const VALUES = {
  text: ["it's 東京", `"it's 東京"`, 5],
  ascii: ['a', '"a"', 'é'],
  boolean: [false, 'false', 'false'],
  tinyint: [-128, '-128', 128],
  smallint: [5n, '5', 2 ** 15],
  int: [2 ** 31 - 1, '2147483647', 1.5, '1', 2 ** 31],
  bigint: [-(2n ** 63n), '-9223372036854775808', 2n ** 63n, 2 ** 53],
  varint: [10n ** 30n, `1${'0'.repeat(30)}`, 0.5],
  float: [1.5, '1.5', 1e300],
  double: [0.1, '0.1', '0.1x'],
  decimal: ['-12345678901234567890.50e-1', '-1234567890123456789.050', NaN, '1,5', '.'],
  date: [new Date('2024-05-01'), '"2024-05-01"', new Date('2024-05-01T12:00Z'), '2024-02-30'],
  timestamp: [
    '2024-05-01T12:00:00.5+02:00',
    '"2024-05-01 10:00:00.500Z"',
    '2024-05-01T12:00:00',
    new Date(NaN),
  ],
  blob: [new Uint8Array([1, 255]), '"0x01ff"', 'a'],
  uuid: ['0f8fad5b-d9cb-469f-a165-70867728950e', '"0f8fad5b-d9cb-469f-a165-70867728950e"', 'no uuid'],
  time: ['13:30:00.5', '"13:30:00.500000000"', '1:30 PM', ''],
  inet: ['::1', '"0:0:0:0:0:0:0:1"', '300.1.1.1', '1:2:3', ''],
  'list<bigint>': [[1, 2n], '[1, 2]', [1.5], [null]],
  'set<text>': [new Set(['b', 'a']), '["a", "b"]', 'ab'],
  'map<text, int>': [{ a: 1 }, '{"a": 1}', new Map([[1, 1]]), new Set(['a'])],
  'tuple<int, date>': [[1, '1969-12-31'], '[1, "1969-12-31"]', [1]],
  'frozen<point>': [new Map([['x', 1]]), '{"x": 1, "y": null}', { z: 1 }, new Date()],
};

test.serial('values arrive unchanged, and those that the driver would change are refused', async (t) => {
  await newTable('id int PRIMARY KEY');
  await cql('CREATE TYPE IF NOT EXISTS tests.point (x int, y int)');
  const cases = Object.values(VALUES);
  const table = await newTable(
    `id int PRIMARY KEY, ${Object.keys(VALUES).map((type, at) => `c${at} ${type}`)}`,
  );
  const good = { id: 1, ...Object.fromEntries(cases.map(([value], at) => [`c${at}`, value])) };
  const bad = cases.flatMap(([, , ...values], at) => values.map((value) => ({ id: 2, [`c${at}`]: value })));
  const refused = new Set();
  await write([good, ...bad], sinkOf({ table, onRefuse: ({ record }) => refused.add(record) }));
  t.deepEqual(
    bad.filter((record) => !refused.has(record)),
    [],
  );
  t.deepEqual(await cql(`SELECT JSON ${cases.map((_, at) => `c${at}`)} FROM ${table}`), [
    `{${cases.map(([, shown], at) => `"c${at}": ${shown}`).join(', ')}}`,
  ]);
});

test.serial('names stay names, a missing field leaves its column, and null clears it', async (t) => {
  const name = `Odd${newName()}`;
  await newTable(
    'id int PRIMARY KEY, "a"") VALUES (1); --" text, cityname text, note text',
    `tests."${name}"`,
  );
  const sink = sinkOf({ table: name, clientOptions: clientOptions({ keyspace: 'tests' }) });
  await write(
    [
      { id: 1, 'a") VALUES (1); --': 'x', cityName: 'Oslo', note: 'n' },
      { id: 1, note: null },
    ],
    sink,
  );
  t.deepEqual(Object.values((await rowsIn(`tests."${name}"`))[0]), [1, 'x', 'Oslo', null]);
  await t.throwsAsync(write([{ id: 1, town: 'Oslo' }], sink), {
    code: 'RECORD_REFUSED',
    message: /no column "town"/,
  });
  await t.throwsAsync(write([{ note: 'n' }], sink), {
    code: 'RECORD_REFUSED',
    message: /note: 'n'.*unset value for column id/,
  });
});

test.serial('the last record of a key wins, though many are under way at once', async (t) => {
  const table = await newTable('id int PRIMARY KEY, n int');
  // Of two writes with one timestamp, the greater value would.
  await write(
    Array.from({ length: 3000 }, (_, at) => ({ id: at % 3, n: -at })),
    sinkOf({ table }),
  );
  t.deepEqual((await rowsIn(table)).map(({ n }) => n).sort(), [-2997, -2998, -2999]);
});

test.serial('a query takes tuples by place and objects by name', async (t) => {
  const table = await newTable('city text PRIMARY KEY, rides counter');
  const sink = sinkOf({ query: `UPDATE ${table} SET rides = rides + :more WHERE city = :city` });
  await write([[1, 'Oslo'], { city: 'Oslo', more: 2, unused: true }], sink);
  t.deepEqual(await rowsIn(table), [{ city: 'Oslo', rides: 3 }]);
  await t.throwsAsync(write([{ city: 'Oslo' }], sink), {
    code: 'RECORD_REFUSED',
    message: /no field "more"/,
  });
  await t.throwsAsync(write([[1]], sink), { code: 'RECORD_REFUSED', message: /a tuple of 2/ });
});

test.serial('a mistake in the set-up is named before any record', async (t) => {
  for (const [options, message] of [
    [{ table: 'tests.absent' }, /no table "tests.absent"/],
    [{ table: 'absent' }, /keyspace.table/],
    [{ query: 'INSERT INTO ? oops' }, /line 1/],
    [{ table: 'a.b', clientOptions: clientOptions({ localDataCenter: 'dc9' }) }, /datacenter1/],
    [{ table: 'a.b', clientOptions: {} }, /Contacts points/],
  ])
    await t.throwsAsync(write([], sinkOf(options)), { code: 'REQUEST_FAILED', message });
});

test.serial('too few replicas for a quorum is no fault of a record', async (t) => {
  await cql(
    "CREATE KEYSPACE IF NOT EXISTS wide WITH replication = { 'class': 'SimpleStrategy', 'replication_factor': 3 }",
  );
  const sink = sinkOf({
    table: await newTable('id int PRIMARY KEY', 'wide.rows'),
    retryTimeout: 0,
    onRefuse: () => t.fail(),
  });
  await t.throwsAsync(write([{ id: 1 }], sink), { code: 'REQUEST_FAILED', message: /LOCAL_QUORUM/ });
});
