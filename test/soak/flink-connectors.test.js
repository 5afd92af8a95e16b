// Each connector copies from one place of its own to another on a Flink cluster, while Node processes are killed.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import test from 'ava';
import { project, stream } from '../cli/_support.js';
import { eventually, isAlive, nodeProcesses, submit } from '../flink/_cluster.js';
import { warningsOf } from '../jobs/_hosts.js';
import { queueConnector } from '../services/connectors/_queue-connector.js';
import { faultsOf, records } from '../services/connectors/_records.js';
import { connectorOf } from '../services/hdfs/_cluster.js';
import { Postgres } from '../services/jdbc/_databases.js';
import { connectorsOf } from '../services/kafka/_connectors.js';
import { useKafka } from '../services/kafka/_kafka.js';
import { connectorOf as kinesisOf } from '../services/kinesis/_connector.js';
import { brokerOf } from '../services/rabbitmq/_broker.js';
import hdfs from '../services/servers/hdfs.js';
import kinesis from '../services/servers/kinesis.js';
import rabbitmq from '../services/servers/rabbitmq.js';
import { useServer } from '../services/servers/use-server.js';

const [COUNT, KILLS] = [60_000, 4];

const JOB = `import { existsSync } from 'node:fs';
  import { setTimeout as pause } from 'node:timers/promises';
  import { sink, source } from './ends.js';
  ${stream(`void sink(
    source(env.enableCheckpointing(100, { directory: args[0] + '/state' }), JSON.parse(args[1]))
      .mapAsync((record) => (record.id % 10 || existsSync(args[0] + '/hurry') ? record : pause(20, record)), { concurrency: 10 })
      .keyBy('id')
      .reduce((first) => first),
    JSON.parse(args[2]))`)}`;

for (const connector of [
  connectorsOf(useKafka())[1],
  new Postgres().connector(),
  connectorOf(useServer(hdfs), 'HDFS'),
  queueConnector(brokerOf(useServer(rabbitmq))),
  kinesisOf(useServer(kinesis)),
]) {
  const { guarantee } = connector.sink;
  test.serial(
    `${connector.name}: a copy on Flink is ${guarantee}, though ${KILLS} processes are killed`,
    async (t) => {
      const root = project(t, { 'job.js': JOB, 'ends.js': readFileSync(fileURLToPath(connector.ends)) });
      const [from, to] = [await connector.createPlace(t, 'source'), await connector.createPlace(t, 'sink')];
      await connector.fill(from, records(COUNT));
      const controller = new AbortController();
      let latest;
      const options = {
        args: [root, JSON.stringify(from), JSON.stringify(to)],
        signal: controller.signal,
        onProgress: (progress) => (latest = progress),
      };
      await warningsOf(async () => {
        const done = submit(t, join(root, 'job.js'), options);
        for (let kill = 0; kill < KILLS; kill++) {
          const last = latest?.lastCheckpoint?.id ?? 0;
          await Promise.race([
            done,
            eventually(() => latest?.recordsRead > 0 && latest.lastCheckpoint?.id > last + 2),
          ]);
          const before = nodeProcesses();
          process.kill(before[Math.floor(Math.random() * before.length)].pid, 'SIGKILL');
          await eventually(() => !before.some(({ pid }) => isAlive(pid)));
        }
        const copied = async () => new Set((await connector.contents(to)).map(({ id }) => id)).size;
        t.true((await copied()) < COUNT);
        writeFileSync(join(root, 'hurry'), '');
        await Promise.race([done, eventually(async () => (await copied()) >= COUNT)]);
        controller.abort();
        await done;
      });
      t.like(faultsOf(await connector.contents(to), COUNT), {
        wrong: [],
        missing: [],
        ...(guarantee === 'exactly once' && { repeated: [] }),
      });
    },
  );
}
