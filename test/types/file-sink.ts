import {
  CsvOutputFormat,
  ExecutionEnvironment,
  FileOutputFormat,
  FileSink,
  type FileSinkOptions,
  StreamExecutionEnvironment,
  TextOutputFormat,
  Time,
} from 'headwater';

class Fares extends FileOutputFormat<{ fare: number }> {
  encode(trips: readonly { fare: number }[]): string {
    return trips.map(({ fare }) => `${fare}\n`).join('');
  }
}

const env = StreamExecutionEnvironment.getExecutionEnvironment();
const trips = env.fromElements({ city: 'Oslo', fare: 1 });
const lines = env.fromElements('a');

const anyRecords = new FileSink('out', new TextOutputFormat());
trips.addSink(anyRecords);
lines.addSink(anyRecords);
trips.addSink(new FileSink('out', new Fares()));
trips.addSink(new FileSink('out', new CsvOutputFormat(), { bucket: (trip) => trip.city }));
trips.addSink(new FileSink('out', new Fares(), { bucket: (trip) => trip.fare }));
ExecutionEnvironment.getExecutionEnvironment()
  .fromElements({ fare: 1 })
  .output(new FileSink('out', new Fares()));

const kept: FileSinkOptions = { rolloverInterval: Time.minutes(1), bucket: 'day' };
trips.addSink(new FileSink('out', new Fares(), kept));

// @ts-expect-error the format takes other records
lines.addSink(new FileSink('out', new Fares()));
// @ts-expect-error a trip has no such field
trips.addSink(new FileSink('out', new CsvOutputFormat(), { bucket: (trip) => trip.town }));
// @ts-expect-error there is no such bucket
new FileSink('out', new Fares(), { bucket: 'week' });
