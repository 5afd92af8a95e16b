// Run this, and copy files like examples/trips.csv into the folder. Ctrl-C stops it.
// node examples/watch-folder.js <folder> [milliseconds between scans]
import {
  count,
  CsvInputFormat,
  FileProcessingMode,
  GlobFilePathFilter,
  StreamExecutionEnvironment,
  sum,
} from 'headwater';

const [folder, interval = '1000'] = process.argv.slice(2);
if (!folder) {
  console.error('Usage: node examples/watch-folder.js <folder> [milliseconds between scans]');
  process.exit(2);
}

const env = StreamExecutionEnvironment.getExecutionEnvironment();
const format = new CsvInputFormat({ header: true, types: { city: 'string', fare: 'double' } });
const onlyCsv = new GlobFilePathFilter(['*.csv', '*.csv.gz']);
env
  .readFile(format, folder, FileProcessingMode.PROCESS_CONTINUOUSLY, Number(interval), onlyCsv)
  .keyBy('city')
  .aggregate({ trips: count(), fares: sum('fare') })
  .print();

const stop = new AbortController();
process.once('SIGINT', () => stop.abort());
try {
  await env.execute('fares by city', { signal: stop.signal });
} catch (error) {
  if (error !== stop.signal.reason) throw error;
}
