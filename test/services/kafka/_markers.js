// Kafka 4.4 skips the commit marker of a partition that has no leader, and calls the transaction complete.
import test from 'ava';
import { FlinkKafkaProducer } from 'headwater/kafka';
import { folder } from '../../support/files.js';
import { kafkaBroker } from '../servers/kafka.js';
import { Server } from '../servers/server.js';
import { streamEnv } from './_jobs.js';
import { newName, numbered, until } from './_kafka.js';

/**
 * Two subtasks each write to a topic that stays up, and then to one whose only broker stops just before the commit.
 * That broker comes back when the states of the transactions satisfy `isLateEnough`.
 */
async function commitDuringOutage(t, kafka, isLateEnough) {
  const [up, prefix] = [await kafka.topic(1, { replicas: [1] }), newName()];
  // This makes the first broker the coordinator.
  await kafka.produce(up, [], { transaction: newName() });
  const second = new Server(kafkaBroker({ first: kafka.server }));
  t.teardown(async () => {
    await second.stop();
    await second.close();
  });
  await second.open();
  const down = await kafka.topic(1, { replicas: [2] });

  const env = streamEnv(undefined, 2);
  env.enableCheckpointing(600_000, { directory: folder(t) });
  const numbers = env
    .fromCollection(numbered(20_000))
    .keyBy((value) => value)
    .map((value) => value);
  numbers.addSink({
    createWriter: () => ({ write() {} }),
    commit: (_, { isLast }) => isLast && second.stop(),
  });
  const schema = { serialize: (value) => ({ value, topic: value < 10_000 ? up : down }) };
  const properties = kafka.properties({ 'transactional.id': prefix, 'max.request.size': 10_000 });
  numbers.addSink(new FlinkKafkaProducer(up, schema, properties, 'EXACTLY_ONCE'));
  const ended = env.execute();
  ended.catch(() => {});

  await until(async () => (await kafka.values(up)).length === 10_000);
  await until(async () => isLateEnough(await kafka.statesOf(prefix)));
  await second.start();
  return { ended, down };
}

export function mendedMarkerTest(kafka) {
  test.serial('records are committed to a partition that had no leader at the time', async (t) => {
    const isComplete = (states) => states.filter((state) => state === 'CompleteCommit').length === 2;
    const { ended, down } = await commitDuringOutage(t, kafka, isComplete);
    await ended;
    t.deepEqual((await kafka.values(down)).sort(), numbered(10_000, 10_000));
  });
}

export function lostMarkerTest(kafka) {
  test.serial('a transaction that the broker has left open and then forgotten fails the job', async (t) => {
    const { ended, down } = await commitDuringOutage(t, kafka, (states) => states.length === 0);
    const message = new RegExp(`open at offset 0 of topic "${down}", partition 0.*kafka-transactions\\.sh`);
    await t.throwsAsync(ended, { code: 'DATA_LOST', message });
  });
}
