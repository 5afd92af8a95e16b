// Start a server with `nc -lk 9999`, run this, and type words into the server.
// node examples/socket-word-count.js [host] [port] [seconds in a window]
import { StreamExecutionEnvironment, Time } from 'headwater';

const [host = 'localhost', port = '9999', seconds = '5'] = process.argv.slice(2);

const env = StreamExecutionEnvironment.getExecutionEnvironment();
env
  .socketTextStream(host, Number(port))
  .flatMap((line) => line.split(/\s+/).filter(Boolean))
  .map((word) => [word, 1])
  .keyBy(0)
  .timeWindow(Time.seconds(Number(seconds)))
  .sum(1)
  .print();

await env.execute('word count');
