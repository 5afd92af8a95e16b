import { PassThrough } from 'node:stream';
import zlib from 'node:zlib';
import test from 'ava';
import { FlinkKafkaProducer } from 'headwater/kafka';
import { warningsOf } from '../../jobs/_hosts.js';
import { folder } from '../../support/files.js';
import { JobProcesses } from '../connectors/_processes.js';
import { ENDS } from './_connectors.js';
import { endsOf, running, streamEnv, take, TEXT } from './_jobs.js';
import { newName, numbered, until } from './_kafka.js';

const { EXACTLY_ONCE } = FlinkKafkaProducer.Semantic;

export function writingTests(kafka) {
  const { consumer, write } = endsOf(kafka);
  const producer = (topic, properties, options) =>
    new FlinkKafkaProducer(topic, TEXT, kafka.properties(properties), options);
  const { statesOf } = kafka;

  test.serial('a schema gives keys, headers, partitions, times, topics and tombstones', async (t) => {
    const [topic, other] = [await kafka.topic(3), await kafka.topic()];
    await write(topic, [
      {
        key: 'k',
        value: 'Grüße',
        partition: 2,
        timestamp: new Date(1.7e12),
        headers: { a: '1', b: null, c: undefined },
      },
      {
        key: Buffer.from('k'),
        value: null,
        partition: 2,
        timestamp: 5,
        headers: [
          { key: 'a', value: 'x' },
          { key: 'a', value: 'y' },
        ],
      },
      { value: new Uint8Array([104, 105]), partition: 2, timestamp: 2 ** 40 },
      { value: 'elsewhere', topic: other },
    ]);
    t.like(await kafka.records(topic), [
      { partition: 2, key: 'k', payload: 'Grüße', ts: 1.7e12, headers: ['a', '1', 'b', null] },
      { partition: 2, key: 'k', payload: null, ts: 5, headers: ['a', 'x', 'a', 'y'] },
      { partition: 2, key: null, payload: 'hi', ts: 2 ** 40 },
    ]);
    t.deepEqual(await kafka.values(other), ['elsewhere']);
  });

  test.serial("keys go to the partitions that Java's client picks, and other records to all", async (t) => {
    const [ours, theirs, unkeyed] = [await kafka.topic(7), await kafka.topic(7), await kafka.topic(3)];
    const records = numbered(300).map((value) => ({
      key: `${'é東x'.repeat(value % 5)}${value}`.slice(value === '0' ? 9 : 0),
      value,
    }));
    const expected = await kafka.produce(theirs, records);
    await write(ours, records);
    const found = (await kafka.records(ours)).sort((a, b) => a.payload - b.payload);
    t.deepEqual(
      found.map(({ partition }) => partition),
      expected,
    );
    await write(unkeyed, numbered(20_000));
    t.is(new Set((await kafka.records(unkeyed)).map(({ partition }) => partition)).size, 3);
  });

  test.serial('each compression is understood by the broker and by kcat', async (t) => {
    const values = numbered(5000).map((number) => `${number} ${'text '.repeat(number % 100)}`);
    for (const codec of ['gzip', 'snappy', 'lz4', ...(zlib.zstdCompressSync ? ['zstd'] : [])]) {
      const topic = await kafka.topic();
      await write(topic, values, {
        properties: { 'compression.type': codec, acks: codec === 'gzip' ? 1 : 'all' },
      });
      t.deepEqual(await kafka.values(topic), values, codec);
    }
  });

  test.serial('batches shrink to fit a topic, and a record that cannot is named', async (t) => {
    const topic = await kafka.topic(1, { settings: { 'max.message.bytes': '5000' } });
    await write(topic, numbered(5000));
    t.deepEqual(await kafka.values(topic), numbered(5000));
    await t.throwsAsync(write(topic, ['a', { key: 'big', value: 'x'.repeat(6000) }, 'b']), {
      code: 'RECORD_REFUSED',
      message: /the key "big" to topic "\w+", partition 0 \(MESSAGE_TOO_LARGE\).*max\.message\.bytes/,
    });
    await t.throwsAsync(write(topic, ['x'.repeat(2 ** 20)]), {
      code: 'RECORD_REFUSED',
      message: /max\.request\.size/,
    });
    await t.throwsAsync(write(topic, [{ value: '', partition: 1 }]), {
      code: 'RECORD_REFUSED',
      message: /whose last is 0/,
    });
    const compacted = await kafka.topic(1, { settings: { 'cleanup.policy': 'compact' } });
    await t.throwsAsync(write(compacted, [{ key: 'k', value: 'v' }, 'keyless']), {
      code: 'RECORD_REFUSED',
      message: /the value "keyless".*without key/,
    });
  });

  test.serial('what a schema gives is checked', async (t) => {
    const topic = await kafka.topic();
    const misfits = [
      null,
      5,
      { key: 'k' },
      { value: undefined },
      { value: 1 },
      { value: '', keys: 'k' },
      { value: '', key: 5 },
    ];
    misfits.push(
      ...[
        { timestamp: new Date(NaN) },
        { partition: -1 },
        { topic: 'a b' },
        { headers: new Map() },
        { headers: new Headers({ a: 'b' }) },
        { headers: [['a', 'b']] },
      ].map((more) => ({ value: '', ...more })),
    );
    for (const misfit of [...misfits, Promise.resolve('x')])
      await t.throwsAsync(write(topic, [0], { schema: { serialize: () => misfit } }), {
        code: 'INVALID_RECORD',
      });
    t.deepEqual(await kafka.values(topic), []);
  });

  test.serial(
    'without checkpoints a record leaves at once, for a topic that the broker creates',
    async (t) => {
      for (const options of [{}, EXACTLY_ONCE]) {
        const [topic, env, input] = [newName(), streamEnv(), new PassThrough({ objectMode: true })];
        const stream = env.fromCollection(input);
        stream.addSink(producer(topic, {}, options));
        const warnings = await warningsOf(async () => {
          const job = running(t, env, stream);
          input.write('alone');
          await job.reach(1);
          t.deepEqual(await take(consumer(topic), 1), ['alone']);
          await job.stop();
        });
        t.is(
          warnings.some(({ code }) => code === 'NOT_EXACTLY_ONCE'),
          options === EXACTLY_ONCE,
        );
      }
    },
  );

  test.serial('several producers of one job keep to their own few transactional ids', async (t) => {
    const [topics, prefix, directory] = [[await kafka.topic(), await kafka.topic()], newName(), folder(t)];
    const input = await kafka.topic();
    let count = 0;
    for (const parallelism of [2, 1, 2]) {
      const env = streamEnv(directory, parallelism);
      const stream = env.addSource(consumer(input));
      for (const topic of topics)
        stream.addSink(producer(topic, { 'transactional.id': prefix }, { semantic: EXACTLY_ONCE }));
      const job = running(t, env, stream);
      for (let round = 1; round <= 5; round++) {
        await kafka.produce(input, [String(count++)]);
        await job.reach(round);
        const { checkpoints } = job;
        await job.until(() => job.checkpoints > checkpoints);
      }
      await job.stop();
    }
    for (const topic of topics) t.deepEqual(await kafka.values(topic), numbered(count));
    const states = await statesOf(prefix);
    t.true(states.length > 0 && states.length <= 2 * 3 * 3 && !states.includes('Ongoing'), String(states));
  });

  async function killed(t, diesIn, properties) {
    const prefix = newName();
    const place = {
      topic: await kafka.topic(),
      properties: kafka.properties({ 'transactional.id': prefix, ...properties }),
      semantic: EXACTLY_ONCE,
    };
    const jobs = new JobProcesses(t, { ends: ENDS, job: 'count', place });
    const job = jobs.start({ host: 'inline', parallelism: 2, diesIn });
    t.is(await job.ended, 'SIGKILL', job.stderr);
    t.true((await statesOf(prefix)).includes('Ongoing'));
    jobs.letEnd();
    return { jobs, place, prefix };
  }

  test.serial('a job that resumes with fewer subtasks aborts all that the dead run left open', async (t) => {
    const { jobs, prefix } = await killed(t, 'prepare');
    const job = jobs.start({ host: 'inline', parallelism: 1 });
    t.is(await job.ended, 0, job.stderr);
    t.false((await statesOf(prefix)).includes('Ongoing'));
  });

  test.serial(
    'a restart after transaction.timeout.ms fails, also when the broker has forgotten the id',
    async (t) => {
      const { jobs, place, prefix } = await killed(t, 'commit', { 'transaction.timeout.ms': 3000 });
      for (const isLateEnough of [(states) => !states.includes('Ongoing'), (states) => states.length === 0]) {
        await until(async () => isLateEnough(await statesOf(prefix)));
        const job = jobs.start();
        t.is(await job.ended, 1);
        t.regex(
          job.stderr,
          /Records of checkpoint \d+ are lost.*transaction\.timeout\.ms.*ignoreFailuresAfterTransactionTimeout[^]*DATA_LOST/,
        );
      }
      const job = jobs.start({ place: { ...place, toleratesLoss: true } });
      t.is(await job.ended, 0, job.stderr);
      t.regex(job.stderr, /\[DATA_LOST\].*are lost/);
    },
  );

  test.serial('a restart long after a commit that succeeded goes on', async (t) => {
    const [topic, prefix, directory] = [await kafka.topic(), newName(), folder(t)];
    const properties = { 'transactional.id': prefix, 'transaction.timeout.ms': 3000 };
    function copy(last) {
      const env = streamEnv();
      env.enableCheckpointing(60_000, { directory });
      env
        .fromSequence(0, last)
        .map(String)
        .addSink(producer(topic, properties, EXACTLY_ONCE));
      return env.execute();
    }
    await copy(2);
    await until(async () => (await statesOf(prefix)).length === 0);
    t.deepEqual(await warningsOf(() => copy(4)), []);
    t.deepEqual(await kafka.values(topic), numbered(5));
  });

  test.serial('a transaction that times out before its checkpoint loses nothing', async (t) => {
    const [input, topic, prefix, directory] = [
      await kafka.topic(),
      await kafka.topic(),
      newName(),
      folder(t),
    ];
    await kafka.produce(input, ['a']);
    function copy(timeoutMs) {
      const env = streamEnv();
      env.enableCheckpointing(60_000, { directory });
      const stream = env.addSource(consumer(input));
      stream.addSink(
        producer(topic, { 'transactional.id': prefix, 'transaction.timeout.ms': timeoutMs }, EXACTLY_ONCE),
      );
      return running(t, env, stream);
    }
    const slow = copy(500);
    await slow.until(async () => (await statesOf(prefix)).includes('CompleteAbort'));
    await t.throwsAsync(slow.stop(), { code: 'REQUEST_FAILED', message: /transaction\.timeout\.ms/ });
    const again = copy(60_000);
    await again.reach(1);
    await again.stop();
    t.deepEqual(await kafka.values(topic), ['a']);
    await t.throwsAsync(copy(3_600_000).ended, {
      code: 'REQUEST_FAILED',
      message: /transaction\.max\.timeout\.ms/,
    });
  });
}
