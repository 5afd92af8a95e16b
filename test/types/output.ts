import {
  CsvOutputFormat,
  type CsvOutputOptions,
  type DataSet,
  type DataSink,
  ExecutionEnvironment,
  FileOutputFormat,
  JsonLinesOutputFormat,
  TextOutputFormat,
  WriteMode,
} from 'headwater';

const env = ExecutionEnvironment.getExecutionEnvironment();
const trips = env.readCsvFile('f', { header: true, types: { city: 'string', fare: 'double' } });
const pairs = env.readCsvFile('f', { types: ['string', 'int'] });
const writeMode: WriteMode = WriteMode.OVERWRITE;

export const sink: DataSink = trips.writeAsText(new URL('file:///f'), { writeMode }).setParallelism(2);
trips.writeAsCsv('f', { columns: ['fare'], header: ['Fare'], onWarning: (warning) => warning.code });
pairs.writeAsCsv('f', { columns: [1, 0] });
env.readCsvFile('f', { header: true }).writeAsCsv('f', { columns: ['any name'] });
for (const format of [new TextOutputFormat(), new CsvOutputFormat(), new JsonLinesOutputFormat()])
  trips.write(format, 'f');

const kept = { fieldDelimiter: ';', writeMode: WriteMode.OVERWRITE };
trips.writeAsCsv('f', kept);
const annotated: CsvOutputOptions = { header: false };
trips.writeAsCsv('f', annotated);
trips.write(new CsvOutputFormat(annotated), 'f');

export function save<T>(data: DataSet<T>): DataSink {
  return data.writeAsCsv('f', { writeMode });
}

class Cities extends FileOutputFormat<{ city: string }> {
  encode(records: readonly { city: string }[]): Uint8Array {
    return Buffer.from(records.map(({ city }) => city).join());
  }
}
trips.write(new Cities(), 'f');

// @ts-expect-error: the format takes other records
pairs.write(new Cities(), 'f');
// @ts-expect-error: no such field
trips.writeAsCsv('f', { columns: ['faer'] });
// @ts-expect-error: tuples have no field names
pairs.writeAsCsv('f', { columns: ['city'] });
// @ts-expect-error: no such mode
trips.writeAsText('f', { writeMode: 'APPEND' });
