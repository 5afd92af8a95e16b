// One run of slow-peers.js. Its argument is JSON.
import { setTimeout as pause } from 'node:timers/promises';
import { StreamExecutionEnvironment } from '../../dist/index.js';

const { ends, use, place, text } = JSON.parse(process.argv[2]);
const { source, sink } = await import(ends);
const env = StreamExecutionEnvironment.createLocalEnvironment(1);
if (use === 'sink')
  sink(
    env.fromSequence(0, 1e12).map((id) => ({ id, text })),
    place,
  );
else source(env, place).addSink(() => new Promise(() => {}));
void env.execute();

const megabytes = [];
for (const milliseconds of [10_000, 20_000]) {
  await pause(milliseconds);
  megabytes.push(Math.round(process.memoryUsage.rss() / 1e6));
}
process.stdout.write(`${megabytes.join(', ')} MB`, () => process.exit());
