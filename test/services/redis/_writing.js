import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { Time } from 'headwater';
import { RedisSink, RedisStreamSource } from 'headwater/redis';
import { Redis } from 'ioredis';
import { warningsOf } from '../../jobs/_hosts.js';
import { until } from '../../stream/_support.js';
import { newName } from '../connectors/_names.js';
import { numbered, read, streamEnv, write } from '../connectors/_running.js';
import { PASSWORD } from '../servers/accounts.js';
import { redisCli, redisServer } from '../servers/redis.js';
import { Server } from '../servers/server.js';
import { witnessOf } from './_connector.js';

/** A node for each range of slots. One with an empty range has none. */
async function clusterOf(t, ...ranges) {
  const nodes = await Promise.all(ranges.map(() => new Server(redisServer({ isClustered: true })).open()));
  t.teardown(() => Promise.all(nodes.map((node) => node.close())));
  for (const [at, node] of nodes.entries()) {
    if (ranges[at].length > 0) await redisCli(node, ['CLUSTER', 'ADDSLOTSRANGE', ...ranges[at]]);
    if (at > 0) await redisCli(nodes[0], ['CLUSTER', 'MEET', '127.0.0.1', node.ports.plain, node.ports.bus]);
  }
  for (const node of nodes) await says(node, ['CLUSTER', 'INFO'], 'state:ok');
  return nodes;
}

const says = (node, call, words) => until(async () => (await redisCli(node, call)).includes(words));

export function writingTests(server) {
  const { urlOf, ask } = witnessOf(server);
  const sinkOf = (options) => new RedisSink({ url: urlOf(), toCommand: (command) => command, ...options });

  test.serial('each kind of value is written', async (t) => {
    const [string, hash, list, set, sorted, stream] = Array.from({ length: 6 }, newName);
    const fields = { text: 'Łódź\r\n', long: 2n ** 63n - 1n, at: new Date(0), isOn: false, none: null };
    await write(
      [
        { command: 'SET', key: string, value: Buffer.from('a'), ttl: Time.hours(1) },
        { command: 'HSET', key: hash, fields, ttl: 3_600_000 },
        [
          { command: 'RPUSH', key: list, value: 2 },
          { command: 'LPUSH', key: list, value: 1 },
        ],
        [],
        ...['a', 'a'].map((value) => ({ command: 'SADD', key: set, value })),
        ...[-Infinity, 1.5].map((score) => ({ command: 'ZADD', key: sorted, value: `at ${score}`, score })),
        ...numbered(1000).map((n) => ({
          command: 'XADD',
          key: stream,
          fields: new Map([['n', n]]),
          maxLength: 10,
        })),
      ],
      sinkOf(),
    );
    t.is(await ask('GET', string), 'a');
    t.deepEqual(await ask('HGETALL', hash), [
      'text',
      'Łódź\r\n',
      'long',
      '9223372036854775807',
      'at',
      '1970-01-01T00:00:00.000Z',
      'isOn',
      'false',
    ]);
    for (const key of [string, hash]) t.true((await ask('TTL', key)) > 3000);
    t.deepEqual([await ask('LRANGE', list, 0, -1), await ask('SMEMBERS', set)], [['1', '2'], ['a']]);
    t.deepEqual(await ask('ZRANGE', sorted, 0, -1, 'WITHSCORES'), ['at -Infinity', '-inf', 'at 1.5', '1.5']);
    const entries = await ask('XRANGE', stream, '-', '+');
    t.true(entries.length <= 110);
    t.deepEqual(entries.at(-1)[1], ['n', '999']);
  });

  test.serial('a stream without checkpoints publishes before its batch is full', async (t) => {
    const [channel, listener] = [newName(), new Redis(urlOf())];
    t.teardown(() => listener.disconnect());
    await listener.subscribe(channel);
    let heard;
    listener.on('message', (_channel, message) => (heard = message));
    async function* waitsToBeHeard() {
      yield { command: 'PUBLISH', channel, value: 'a' };
      await until(() => heard);
    }
    const env = streamEnv();
    env.fromCollection(waitsToBeHeard()).addSink(sinkOf());
    await env.execute();
    t.is(heard, 'a');
  });

  test.serial('what Redis refuses or would mangle is named, and the rest is written', async (t) => {
    const [key, refused] = [newName(), []];
    const push = (value) => ({ command: 'RPUSH', key, value });
    const wrong = [
      [push(null), /value must be a string.*not null/],
      [push(['a', 'b']), /value must be/],
      [{ command: 'HSET', key: 'h', fields: { deep: {} } }, /field "deep" must be/],
      [{ command: 'HSET', key: 'h', fields: {} }, /at least one value/],
      [{ command: 'ZADD', key: 'z', value: 'a', score: NaN }, /score must be/],
      [{ ...push('a'), tll: 5 }, /no "tll"/],
      [{ ...push('a'), ttl: 0 }, /ttl must be/],
      [{ command: 'FLUSHALL' }, /one of SET, LPUSH/],
      [{ command: 'SADD', key, value: 'a' }, /^WRONGTYPE/],
    ];
    await write(
      [push('a'), ...wrong.map(([command]) => command), push('b')],
      sinkOf({ onRefuse: (refusal) => refused.push(refusal) }),
    );
    t.deepEqual(
      refused.map(({ record }) => record),
      wrong.map(([command]) => command),
    );
    refused.forEach(({ reason }, index) => t.regex(reason, wrong[index][1]));
    t.deepEqual([refused.at(-1).type, await ask('LRANGE', key, 0, -1)], ['WRONGTYPE', ['a', 'b']]);
    await t.throwsAsync(write([wrong.at(-1)[0]], sinkOf()), {
      code: 'RECORD_REFUSED',
      message: /SADD.*WRONGTYPE/,
    });
    await t.throwsAsync(write([push(null)], sinkOf({ onRefuse: () => Promise.reject(new Error('no')) })), {
      code: 'USER_CODE',
    });
  });

  test.serial('a server that is out of memory is waited for', async (t) => {
    const key = newName();
    await ask('CONFIG', 'SET', 'maxmemory', 1);
    const warnings = await warningsOf(() => {
      process.once('warning', () => ask('CONFIG', 'SET', 'maxmemory', 0));
      return write(numbered(3), sinkOf({ toCommand: (value) => ({ command: 'RPUSH', key, value }) }));
    });
    t.like(warnings, [{ code: 'SERVER_BUSY' }]);
    t.deepEqual(await ask('LRANGE', key, 0, -1), numbered(3));
  });

  test.serial('the database, the rights and the TLS of a URL hold', async (t) => {
    const set = [{ command: 'SET', key: newName(), value: 'a' }];
    await t.throwsAsync(write(set, sinkOf({ url: `${urlOf()}/99` })), {
      code: 'REQUEST_FAILED',
      message: /DB index/,
    });
    await ask('ACL', 'SETUSER', 'reader', 'on', '>secret', '~*', '+@read');
    await t.throwsAsync(write(set, sinkOf({ url: urlOf({ user: 'reader', password: 'secret' }) })), {
      code: 'ACCESS_DENIED',
      message: /'set'/,
    });
    const url = `${urlOf({ port: server.ports.tls })}/3`
      .replace('redis:', 'rediss:')
      .replace('127.0.0.1', 'localhost');
    await t.throwsAsync(write(set, sinkOf({ url })), { code: 'CONNECTION_FAILED', message: /self.signed/ });
    await write(
      set,
      sinkOf({ url, clientOptions: { tls: { ca: readFileSync(join(server.folder, 'cert.pem')) } } }),
    );
    t.deepEqual([await ask('GET', set[0].key), await ask('-n', 3, 'GET', set[0].key)], [null, 'a']);
  });

  test.serial('a cluster is written and read across its nodes', async (t) => {
    const [one, other] = (await clusterOf(t, [0, 8191], [8192, 16_383])).map(witnessOf);
    const [url, streams] = [one.urlOf(), ['a', 'b']];
    const toCommand = (n) => ({ command: 'XADD', key: streams[n % 2], fields: { n } });
    await write(numbered(100), sinkOf({ url, cluster: true, toCommand }));
    t.deepEqual([await other.ask('XLEN', 'a'), await one.ask('XLEN', 'b')], [50, 50]);
    const entries = await read(new RedisStreamSource({ url, cluster: true, streams }), 100);
    t.deepEqual(
      entries.filter(({ stream }) => stream === 'a').map(({ fields }) => fields.n),
      numbered(100).filter((n) => n % 2 === 0),
    );
    await t.throwsAsync(write(['0'], sinkOf({ url, toCommand })), {
      code: 'REQUEST_FAILED',
      message: /cluster: true/,
    });
    await t.throwsAsync(
      write(['0'], sinkOf({ url: one.urlOf({ password: 'wrong' }), cluster: true, toCommand })),
      { code: 'ACCESS_DENIED' },
    );
  });

  test.serial('writes to a key keep their order when a replica takes over from a dead master', async (t) => {
    const [master, replica] = await clusterOf(t, [0, 16_383], []);
    const [old, heir] = [master, replica].map(witnessOf);
    await old.ask('CONFIG', 'SET', 'repl-diskless-sync-delay', 0);
    await heir.ask('CONFIG', 'SET', 'masterauth', PASSWORD);
    await heir.ask('CLUSTER', 'REPLICATE', await old.ask('CLUSTER', 'MYID'));
    await says(replica, ['INFO', 'replication'], 'master_link_status:up');

    const toCommand = (value) => ({ command: 'RPUSH', key: 'list', value });
    await warningsOf(async () => {
      await old.ask('CLIENT', 'PAUSE', 600_000, 'WRITE');
      const writing = write(numbered(2000), sinkOf({ url: heir.urlOf(), cluster: true, toCommand }));
      await says(master, ['INFO', 'clients'], 'blocked_clients:1');
      await master.stop('SIGKILL');
      await heir.ask('CLUSTER', 'FAILOVER', 'TAKEOVER');
      await writing;
    });
    t.deepEqual([...new Set(await heir.ask('LRANGE', 'list', 0, -1))], numbered(2000));
  });
}
