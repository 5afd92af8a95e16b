// Usage: node examples/tail-errors.js 'logs/*.log' FOLDER
// Copies the lines with ERROR to FOLDER/errors. Kill it, rotate the logs and start it again: each arrives once.
import { join } from 'node:path';
import { FileSink, StreamExecutionEnvironment, TextInputFormat, TextOutputFormat } from 'headwater';

const [logs, folder] = process.argv.slice(2);
const env = StreamExecutionEnvironment.getExecutionEnvironment();
env.enableCheckpointing(1000, { directory: join(folder, 'state') });
env
  .tail(new TextInputFormat(), logs)
  .filter((line) => line.includes('ERROR'))
  .addSink(new FileSink(join(folder, 'errors'), new TextOutputFormat()));

const stop = new AbortController();
for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => stop.abort());
await env.execute('errors', { signal: stop.signal });
