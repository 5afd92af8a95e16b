import { createHash } from 'node:crypto';
import test from 'ava';
import { runJob, StreamExecutionEnvironment, WatermarkStrategy } from 'headwater';
import { KinesisStreamsSource } from 'headwater/kinesis';
import { ManualClock } from 'headwater/testing';
import { warningsOf } from '../../jobs/_hosts.js';
import { until } from '../../stream/_support.js';
import { folder } from '../../support/files.js';
import { numbered, read, start, stopsAfter, stored, TEXT, UNTIL_END } from '../connectors/_running.js';
import { PASSWORD } from '../servers/accounts.js';
import { witnessOf } from './_connector.js';
import { clientOptionsOf } from './_ends.js';
import { frontOf, refusal } from './_front.js';

const FIXTURE = new URL('./fixtures/v1', import.meta.url);
const HOUR = 3_600_000;
const shard = (number) => `shardId-${String(number).padStart(12, '0')}`;

export function readingTests(server) {
  const witness = witnessOf(server);
  const { newStream, put, change } = witness;
  const sourceOf = (stream, { port = server.ports.http, ...options } = {}) =>
    new KinesisStreamsSource({
      stream,
      clientOptions: clientOptionsOf({ port, password: PASSWORD }),
      schema: TEXT,
      startFrom: 'beginning',
      interval: 0,
      ...options,
    });
  async function filled(records, shards) {
    const stream = await newStream(shards);
    await put(stream, records);
    return stream;
  }

  /** Shard 0 is split into 1 and 2, which are merged into 3. The records count up, under seven keys. */
  const generation = (from, count) => numbered(count, from).map((id) => [`key ${id % 7}`, id]);
  const split = (stream) =>
    change('SplitShard', stream, { ShardToSplit: shard(0), NewStartingHashKey: String(2n ** 127n) });
  const merge = (stream) =>
    change('MergeShards', stream, { ShardToMerge: shard(1), AdjacentShardToMerge: shard(2) });
  async function resharded() {
    const stream = await filled(generation(0, 40));
    await put(await split(stream), generation(40, 30));
    await put(await merge(stream), generation(70, 10));
    return stream;
  }
  function checkOrder(t, seen) {
    const generations = seen.map((id) => (id < 40 ? 0 : id < 70 ? 1 : 2));
    t.deepEqual(generations, generations.toSorted());
    const byKey = (ids) => ids.map(Number).sort((a, b) => (a % 7) - (b % 7));
    t.deepEqual(byKey(seen), byKey(numbered(80)));
  }

  test.serial('parents are read before their children, on each host, from a listing in pages', async (t) => {
    const stream = await resharded();
    const { port } = await frontOf(t, witness, {
      async ListShards({ NextToken, ...request }, pass) {
        if (NextToken && request.StreamName) return refusal('InvalidArgument');
        const [shards, at] = [(await pass({ StreamName: stream })).Shards.reverse(), Number(NextToken ?? 0)];
        return { Shards: [shards[at]], ...(at < 3 && { NextToken: String(at + 1) }) };
      },
    });
    const place = { port, password: PASSWORD, stream, window: 15 };
    await Promise.all(
      ['inline', 'threads'].map(async (host) => {
        const [seen, controller] = [[], new AbortController()];
        const onRows = (rows) => void (seen.push(...rows) >= 80 && controller.abort('enough'));
        const args = [JSON.stringify({ ends: new URL('./_ends.js', import.meta.url), job: 'read', place })];
        await runJob(new URL('../connectors/_job.js', import.meta.url), {
          host,
          parallelism: 2,
          args,
          onRows,
          signal: controller.signal,
        }).catch((error) => t.is(error, 'enough'));
        checkOrder(t, seen);
      }),
    );
  });

  test.serial('resharding is followed while the job runs, and while it is stopped', async (t) => {
    const [stream, directory] = [await filled(generation(0, 40)), folder(t)];
    const job = start(t, sourceOf(stream), { directory, interval: 20 });
    await job.has(40);
    await put(await split(stream), generation(40, 30));
    await job.has(70);
    await job.stop();
    await put(await merge(stream), generation(70, 10));
    checkOrder(t, [...job.seen, ...(await stopsAfter(t, 10, sourceOf(stream), directory))]);
  });

  test.serial('a parent holds the watermark back for its children', async (t) => {
    const stream = await newStream(2);
    const putIn = (hash, text) =>
      witness.ask('PutRecord', {
        StreamName: stream,
        PartitionKey: 'k',
        ExplicitHashKey: String(hash),
        Data: btoa(text),
      });
    await putIn(0, '1');
    await putIn(2n ** 127n, '1000');
    await change('SplitShard', stream, { ShardToSplit: shard(0), NewStartingHashKey: '100' });
    await putIn(0, '2');
    const { port } = await frontOf(t, witness, {
      ListShards: (request, pass) => new Promise((resolve) => setTimeout(resolve, 300, pass(request))),
    });
    const through = (texts) =>
      texts
        .assignTimestampsAndWatermarks(
          WatermarkStrategy.forMonotonousTimestamps().withTimestampAssigner(Number),
        )
        .process({
          processElement: (text, context, out) =>
            out.collect([text, context.timerService().currentWatermark() < text]),
        });
    const job = start(t, sourceOf(stream, { port }), { through });
    await job.has(3);
    t.deepEqual(
      job.seen.find(([text]) => text === '2'),
      ['2', true],
    );
  });

  test.serial(
    'a stream is begun at a time, or at an end that is settled before the first checkpoint',
    async (t) => {
      const [stream, directory] = [await split(await filled(['old'])), folder(t)];
      await stopsAfter(t, 0, sourceOf(stream, { startFrom: undefined }), directory);
      await put(stream, ['new']);
      t.deepEqual(await stopsAfter(t, 1, sourceOf(stream), directory), ['new']);

      const plain = await filled(['a']);
      const time = Date.now() + 2;
      await until(() => Date.now() > time);
      await put(plain, ['b', 'end', 'c']);
      t.deepEqual(await read(sourceOf(plain, { startFrom: new Date(time), schema: UNTIL_END })), ['b']);
    },
  );

  test.serial('an iterator that has expired is renewed, and throttling is waited out', async (t) => {
    // The SDK itself makes a second attempt.
    const throttled = ['ProvisionedThroughputExceeded', 'ProvisionedThroughputExceeded'];
    const faults = [undefined, 'ExpiredIterator', ...throttled, undefined, 'ExpiredIterator'];
    const dead = new Set();
    function GetRecords(request, pass) {
      const fault = dead.has(request.ShardIterator) ? 'ExpiredIterator' : faults.shift();
      if (fault === 'ExpiredIterator') dead.add(request.ShardIterator);
      return fault ? refusal(fault) : pass(request);
    }
    const [stream, { port }] = [await filled(numbered(9)), await frontOf(t, witness, { GetRecords })];
    const warnings = await warningsOf(async () =>
      t.deepEqual(await read(sourceOf(stream, { port, maxRecords: 3 }), 9), numbered(9)),
    );
    t.deepEqual([faults, warnings.map(({ code }) => code)], [[], ['SERVER_BUSY']]);
  });

  test.serial(
    'a job that resumes after the retention, on a shard that is gone or on another stream is stopped',
    async (t) => {
      const [stream, directory] = [await filled(['a']), folder(t)];
      await stopsAfter(t, 1, sourceOf(stream), directory);
      await put(stream, ['b']);
      function resumeAfter(hours, source) {
        const env = StreamExecutionEnvironment.createLocalEnvironment(1).setClock(
          new ManualClock(Date.now() + hours * HOUR),
        );
        env
          .enableCheckpointing(1000, { directory })
          .addSource(source)
          .addSink((text) => Promise.reject(new Error(`It has read ${text}.`)));
        return env.execute();
      }
      await t.throwsAsync(resumeAfter(30, sourceOf(stream)), {
        code: 'DATA_LOST',
        message: /hours ago, and the stream keeps records for 24/,
      });
      await change('IncreaseStreamRetentionPeriod', stream, { RetentionPeriodHours: 48 });
      await t.throwsAsync(resumeAfter(30, sourceOf(stream)), { message: /It has read b/ });
      const { port } = await frontOf(t, witness, { GetShardIterator: () => refusal('ResourceNotFound') });
      await t.throwsAsync(resumeAfter(0, sourceOf(stream, { port })), {
        code: 'DATA_LOST',
        message: /is gone/,
      });
      await t.throwsAsync(resumeAfter(0, sourceOf('other')), { code: 'CHECKPOINT_MISMATCH' });
      await t.throwsAsync(read(sourceOf('absent')), { code: 'REQUEST_FAILED', message: /absent.*not found/ });
    },
  );

  test.serial('an open shard is read on when a reply has no iterator', async (t) => {
    const GetRecords = async (request, pass) => ({ ...(await pass(request)), NextShardIterator: undefined });
    const [stream, { port }] = [await filled(numbered(4)), await frontOf(t, witness, { GetRecords })];
    t.deepEqual(await read(sourceOf(stream, { port, maxRecords: 2 }), 4), numbered(4));
  });

  test.serial(
    'how far a shard is read goes by its lag and never back, and at first by when it was found',
    async (t) => {
      const lags = [5 * HOUR, 0, 24 * HOUR];
      const GetRecords = async (request, pass) => ({
        ...(await pass(request)),
        MillisBehindLatest: lags.shift(),
      });
      const [stream, { port }] = [await newStream(), await frontOf(t, witness, { GetRecords })];
      const now = Date.now();
      const open = await sourceOf(stream, { port }).open({
        signal: new AbortController().signal,
        clock: { now: () => now },
      });
      t.teardown(open.close);
      await open.prepareSplits();
      const [split] = (await open.enumerateSplits().next()).value;
      const reader = open.createReader(split);
      for (const hours of [5, 0, 0])
        t.is(await reader.read().then(() => reader.position().time), now - hours * HOUR);
      await t.throwsAsync(open.createReader({ ...split, foundAt: now - 30 * HOUR }).read(), {
        code: 'DATA_LOST',
      });
    },
  );

  test.serial('a refusal that quotes the request does not show its token', async (t) => {
    const message =
      "It does not match.\n\nThe Canonical String for this request should have been\n'x-amz-security-token:s3cret'";
    const { port } = await frontOf(t, witness, {
      ListShards: () => ({ ...refusal('InvalidSignature'), message }),
    });
    await t.throwsAsync(read(sourceOf('any', { port })), {
      code: 'ACCESS_DENIED',
      message: /It does not match. Check the cred/,
    });
  });

  test.serial('records that the Kinesis Producer Library has packed come one by one', async (t) => {
    const field = (number, bytes) =>
      Buffer.concat([
        Buffer.from([(number << 3) | 2, (bytes.length & 127) | 128, bytes.length >> 7]),
        Buffer.from(bytes),
      ]);
    const inner = (key, text) => field(3, Buffer.concat([Buffer.from([1 << 3, key]), field(3, text)]));
    const long = 'b'.repeat(300);
    const message = Buffer.concat([field(1, 'k0'), field(1, 'k1'), inner(1, 'a'), inner(0, long)]);
    const packed = (digest) => Buffer.concat([Buffer.from('f3899ac2', 'hex'), message, digest]);
    const stream = await filled([
      ['k', packed(createHash('md5').update(message).digest())],
      ['k', packed(Buffer.alloc(16))],
      ['k', 'c'],
    ]);
    const rejected = [];
    const schema = {
      deserializeRecord: ({ partitionKey, data }) => `${partitionKey} ${TEXT.deserialize(data)}`,
    };
    const source = sourceOf(stream, {
      schema,
      lenient: true,
      onReject: ({ shardId, code }) => rejected.push([shardId, code]),
    });
    t.deepEqual(
      [await read(source, 3), rejected],
      [['k1 a', `k0 ${long}`, 'k c'], [[shard(0), 'BAD_ENCODING']]],
    );
  });

  test.serial('a checkpoint of version 1 is opened', async (t) => {
    // It comes from another stream, so what it holds shows in the requests.
    const starts = [];
    const { port } = await frontOf(t, witness, {
      ListShards: () => ({
        Shards: [0, 1, 2].map((number) => ({
          ShardId: shard(number),
          ...(number > 0 && { ParentShardId: shard(0) }),
        })),
      }),
      GetShardIterator: (request) => (starts.push(request), { ShardIterator: 'i' }),
      DescribeStreamSummary: () => ({ StreamDescriptionSummary: { RetentionPeriodHours: 1e6 } }),
      GetRecords: () => ({ Records: [], NextShardIterator: 'i' }),
    });
    await start(t, sourceOf('stored', { port }), { directory: stored(t, FIXTURE) }).until(
      () => starts.length >= 2,
    );
    t.deepEqual(starts.map(({ ShardId }) => ShardId).sort(), [shard(1), shard(2)]);
    t.deepEqual(starts.map(({ ShardIteratorType }) => ShardIteratorType).sort(), [
      'AFTER_SEQUENCE_NUMBER',
      'TRIM_HORIZON',
    ]);
  });
}
