// Reads a file with pauses, in a process of its own, and reports its memory and how long timers waited.
import { setTimeout } from 'node:timers/promises';
import { ExecutionEnvironment } from '../../dist/index.js';

const FIRST_PAUSE_MS = 2000;
const BYTES_BETWEEN_PAUSES = 1e6;
const PAUSE_MS = 5;

let lastTick = performance.now();
let longestWaitMs = 0;
const timer = setInterval(() => {
  longestWaitMs = Math.max(longestWaitMs, performance.now() - lastTick);
  lastTick = performance.now();
}, 1);

let bytes = 0;
let pauses = 0;
for await (const lines of ExecutionEnvironment.getExecutionEnvironment()
  .readTextFile(process.argv[2])
  .batches()) {
  for (const line of lines) bytes += line.length + 1;
  if (bytes >= pauses * BYTES_BETWEEN_PAUSES) await setTimeout(pauses++ === 0 ? FIRST_PAUSE_MS : PAUSE_MS);
}
clearInterval(timer);
console.log(
  JSON.stringify({ bytes, longestWaitMs, megabytes: (process.resourceUsage().maxRSS * 1024) / 1e6 }),
);
