// Usage: stalled-sink.js socket|file|function PATH. Shows what a source reads while its sink takes nothing.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { StreamExecutionEnvironment } from '../../dist/index.js';

const [kind, path] = process.argv.slice(2);
const env = StreamExecutionEnvironment.getExecutionEnvironment();
const SOURCES = {
  file: () => env.readTextFile(path),
  function: () =>
    env.addSource({
      async run(context) {
        for (let number = 0; ; number++) await context.collect(`record ${number}`);
      },
      cancel() {},
    }),
  async socket() {
    const server = spawn(process.execPath, [join(import.meta.dirname, 'serve-file.js'), path]);
    const [port] = await once(server.stdout, 'data');
    return env.socketTextStream('127.0.0.1', Number(port));
  },
};

(await SOURCES[kind]()).addSink(() => new Promise(() => {}));
const controller = new AbortController();
const job = env.execute(kind, { signal: controller.signal }).catch(() => {});
const megabytes = [];
for (const pause of [500, 3000]) {
  await sleep(pause);
  megabytes.push(Math.round(process.memoryUsage.rss() / 1e6));
}
controller.abort();
await job;
console.log(`A stalled sink after a ${kind}: ${megabytes[0]} MB after 0.5 s, ${megabytes[1]} MB after 3.5 s`);
