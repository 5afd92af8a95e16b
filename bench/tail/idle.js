// What following 1,000 files costs while none of them grows.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { StreamExecutionEnvironment, TextInputFormat } from '../../dist/index.js';
import { scratchFolder } from './scratch.js';

const FILES = 1000;
const SECONDS = 20;

const logs = scratchFolder();
for (let index = 0; index < FILES; index++)
  writeFileSync(join(logs, `service-${index}.log`), `started ${index}\n`);
const env = StreamExecutionEnvironment.getExecutionEnvironment().enableCheckpointing(1000, {
  directory: scratchFolder(),
});
const controller = new AbortController();
let lines = 0;
const job = env
  .tail(new TextInputFormat(), join(logs, '*.log'))
  .forEach(() => lines++, { signal: controller.signal });
await sleep(5000);
if (lines !== FILES) throw new Error(`Only ${lines} lines have been read.`);
const before = process.cpuUsage();
await sleep(SECONDS * 1000);
const { user, system } = process.cpuUsage(before);
controller.abort();
await job;
console.log(
  `\n${FILES} idle files, with a checkpoint every second: ${((user + system) / 1e4 / SECONDS).toFixed(2)}% of a core`,
);
