import {
  avg,
  type Collector,
  count,
  type DataStream,
  ExecutionEnvironment,
  FileProcessingMode,
  type KeyedProcessContext,
  KeyedProcessFunction,
  ListStateDescriptor,
  MapStateDescriptor,
  max,
  OutputTag,
  StreamExecutionEnvironment,
  sum,
  TextInputFormat,
  Time,
  type TimeWindow,
  ValueStateDescriptor,
  WatermarkStrategy,
} from 'headwater';
import { CollectingSink, ScriptedSource } from 'headwater/testing';

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;

type Exactly<Actual> = {
  are<Expected>(...mismatch: Same<Actual, Expected> extends true ? [] : [actual: Actual]): void;
};
declare function rowsOf<Actual>(data: DataStream<Actual>): Exactly<Actual>;
declare function valuesLike<Actual>(value: Actual): Exactly<Actual>;

interface Trip {
  city: string;
  fare: number;
  tip: number | null;
  at: Date;
}
const env = StreamExecutionEnvironment.getExecutionEnvironment();
const batch = ExecutionEnvironment.getExecutionEnvironment();
declare const trips: DataStream<Trip>;
const byCity = trips.keyBy('city');
const windows = byCity.timeWindow(Time.minutes(1));

rowsOf(env.socketTextStream('localhost', 9999)).are<string>();
rowsOf(env.addSource(new ScriptedSource<Trip>())).are<Trip>();
trips.addSink(new CollectingSink<Trip>());

rowsOf(
  trips.assignTimestampsAndWatermarks(
    WatermarkStrategy.forBoundedOutOfOrderness(5).withTimestampAssigner((trip) => {
      valuesLike(trip).are<Trip>();
      return trip.at;
    }),
  ),
).are<Trip>();
WatermarkStrategy.forMonotonousTimestamps<Trip>()
  .withTimestampAssigner((trip) => {
    valuesLike(trip).are<Trip>();
    return trip.at;
  })
  .withIdleness(5);
const monotonous = WatermarkStrategy.forMonotonousTimestamps();
// @ts-expect-error: a string is no time
trips.assignTimestampsAndWatermarks(monotonous.withTimestampAssigner((trip) => trip.city));
// @ts-expect-error: a strategy for other records
trips.assignTimestampsAndWatermarks(monotonous.withTimestampAssigner((row: { time: number }) => row.time));

rowsOf(byCity.sum('fare')).are<Trip>();
rowsOf(byCity.aggregate({ last: max('at') })).are<{ key: string; last: Date }>();
rowsOf(windows.maxBy('at')).are<Trip>();
rowsOf(windows.aggregate({ n: count(), tip: avg('tip') })).are<{
  key: string;
  n: number;
  tip: number | null;
  window: TimeWindow;
}>();
rowsOf(trips.countWindowAll(5).aggregate({ fares: sum('fare') })).are<{
  fares: number;
  window: TimeWindow;
}>();
rowsOf(windows.apply((all, city, { end }) => [{ city, end, first: all[0] }])).are<{
  city: string;
  end: number;
  first: Trip;
}>();
const late = new OutputTag<Trip>('late');
rowsOf(windows.sideOutputLateData(late).sum('fare').getSideOutput(late)).are<Trip>();
// @ts-expect-error: a tag for other records
windows.sideOutputLateData(new OutputTag<string>('late'));
// @ts-expect-error: not a number
windows.sum('city');
// @ts-expect-error: no such field
windows.aggregate({ total: sum('price') });
// @ts-expect-error: the name is taken
windows.aggregate({ window: count() });

rowsOf(trips.process((trip) => [trip.fare])).are<number>();
rowsOf(byCity.process((_trip, context) => [context.getCurrentKey()])).are<string>();
rowsOf(byCity.process<Date>((trip, _context, out) => out.collect(trip.at))).are<Date>();
rowsOf(
  byCity.process({
    processElement(trip, context) {
      valuesLike(context.getState(new ValueStateDescriptor<number>('a')).value()).are<number | null>();
      valuesLike(context.getListState(new ListStateDescriptor<Trip>('b')).get()).are<Trip[]>();
      valuesLike(context.getMapState(new MapStateDescriptor<string, Date>('c')).get('')).are<Date | null>();
      // @ts-expect-error: another kind of state
      context.getState(new ListStateDescriptor<number>('d'));
      // @ts-expect-error: the tag is for trips
      context.output(late, trip.fare);
    },
    onTimer: (time) => [time],
  }),
).are<number>();

class Fares extends KeyedProcessFunction<string, Trip, number> {
  processElement(trip: Trip, _context: KeyedProcessContext<string>, out: Collector<number>): void {
    out.collect(trip.fare);
  }
}
rowsOf(byCity.process(new Fares())).are<number>();
// @ts-expect-error: state needs a key
trips.process((_trip, context) => void context.getState(new ValueStateDescriptor('a')));
// @ts-expect-error: asynchronous work belongs in mapAsync
byCity.process(async () => {});

// @ts-expect-error: a batch job has no sockets
batch.socketTextStream('localhost', 9999);
// @ts-expect-error: a batch job watches nothing
batch.readFile(new TextInputFormat(), 'in', FileProcessingMode.PROCESS_CONTINUOUSLY, 100);
// @ts-expect-error: a stream may never end
trips.collect();
// @ts-expect-error: streams have keyBy
trips.groupBy('city');
// @ts-expect-error: these windows need a key
trips.timeWindow(5);
// @ts-expect-error: a stream and a data set do not mix
trips.union(batch.fromElements(1));
