// How long a lone record takes from a socket, through a keyed sum, to a sink.
import { once } from 'node:events';
import { createServer } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { StreamExecutionEnvironment } from '../../dist/index.js';

const RECORDS = 1000;

export function printDelays(title, delays) {
  const sorted = delays.toSorted((a, b) => a - b);
  const at = (share) => `${sorted[Math.ceil(share * sorted.length) - 1].toFixed(2)} ms`;
  console.log(
    `\n${title}: median ${at(0.5)}, 99th percentile ${at(0.99)}, worst ${at(1)} (${sorted.length} records)`,
  );
}

export async function measureSocketLatency() {
  const server = createServer({ noDelay: true }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  let arrived;
  const job = StreamExecutionEnvironment.getExecutionEnvironment()
    .setBufferTimeout(0)
    .socketTextStream('127.0.0.1', server.address().port)
    .map((word) => [word, 1])
    .keyBy(0)
    .sum(1)
    .forEach(() => arrived(performance.now()));
  const [socket] = await once(server, 'connection');
  const delays = [];
  while (delays.length < RECORDS) {
    await sleep(2);
    const sentAt = performance.now();
    socket.write('word\n');
    delays.push((await new Promise((resolve) => (arrived = resolve))) - sentAt);
  }
  socket.end();
  server.close();
  await job;
  printDelays('A lone record from a socket, through keyBy and sum, with buffer timeout 0', delays);
}
