// How long a line takes from another process's append to a sink, with checkpoints on.
import { spawn } from 'node:child_process';
import { join } from 'node:path';
import { StreamExecutionEnvironment, TextInputFormat } from '../../dist/index.js';
import { printDelays } from '../streams/latency.js';
import { scratchFolder } from './scratch.js';

const LINES = 1000;
const WRITER = `
  const { appendFileSync } = require('node:fs');
  setInterval(() => appendFileSync(process.argv[1], process.hrtime.bigint() + '\\n'), 7);`;

const log = join(scratchFolder(), 'app.log');
const env = StreamExecutionEnvironment.getExecutionEnvironment().enableCheckpointing(1000, {
  directory: scratchFolder(),
});
const controller = new AbortController();
const delays = [];
let writer;
await env.tail(new TextInputFormat(), log).forEach(
  (line) => {
    if (delays.push(Number(process.hrtime.bigint() - BigInt(line)) / 1e6) === LINES) controller.abort();
  },
  { signal: controller.signal, onProgress: () => (writer ??= spawn(process.execPath, ['-e', WRITER, log])) },
);
writer.kill();
printDelays('From an append to its record', delays);
