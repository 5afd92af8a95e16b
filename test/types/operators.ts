import {
  type AggregateFunction,
  avg,
  count,
  type DataSet,
  ExecutionEnvironment,
  max,
  min,
  sum,
} from 'headwater';
import { rowsOf } from './expect.js';

interface Trip {
  city: string;
  fare: number;
  tip: number | null;
  id: bigint;
  at: Date;
  note?: string;
}
const env = ExecutionEnvironment.getExecutionEnvironment();
declare const trips: DataSet<Trip>;
declare const pairs: DataSet<[string, number]>;
declare const cities: AggregateFunction<{ city: string }, Set<string>, string[]>;
declare const ofOtherRecords: AggregateFunction<{ weight: number }, number, number>;

rowsOf(trips.map((trip) => trip.tip).filter((tip) => tip !== null)).are<number>();
rowsOf(trips.flatMap((trip) => trip.city.split(' '))).are<string>();
rowsOf(
  trips.flatMap(function* (trip) {
    yield trip.fare;
  }),
).are<number>();
rowsOf(trips.mapAsync(async (trip) => trip.id, { concurrency: 2 })).are<bigint>();
rowsOf(env.fromElements(1, 2).union(env.fromElements('a'))).are<number | string>();
rowsOf(
  env
    .fromCollection(new Set([1]).values())
    .name('n')
    .uid('u')
    .setParallelism(1),
).are<number>();
rowsOf(trips.distinct(['city', 'at']).first(3)).are<Trip>();
rowsOf(trips.groupBy('city').sum('tip')).are<Trip>();
rowsOf(pairs.groupBy(0).sum(1)).are<[string, number]>();
rowsOf(env.fromElements<[string, number]>(['a', 1]).groupBy(0).maxBy(1)).are<[string, number]>();
rowsOf(env.fromElements(['a', 1], ['b', 2]).groupBy(0).sum(1)).are<(string | number)[]>();
rowsOf(
  env
    .fromElements('a')
    .map((word) => [word, 1])
    .groupBy(0)
    .sum(1)
    .map(() => 0),
).are<number>();
rowsOf(trips.groupBy((trip) => trip.at.getDay()).reduceGroup((all, day) => [day + all.length])).are<number>();

rowsOf(
  trips.groupBy('city').aggregate({
    n: count(),
    fares: sum('fare'),
    tip: avg('tip'),
    mean: avg('id'),
    ids: sum('id'),
    first: min('at'),
    note: max('note'),
    cities,
  }),
).are<{
  key: string;
  n: number;
  fares: number;
  tip: number | null;
  mean: number;
  ids: bigint;
  first: Date;
  note: string | null;
  cities: string[];
}>();
rowsOf(trips.groupBy(['city', 'note']).aggregate({ n: count() })).are<{
  key: [string, string | null];
  n: number;
}>();
rowsOf(pairs.groupBy(0).aggregate({ total: sum(1) })).are<{ key: string; total: number }>();
rowsOf(trips.aggregate({ n: count(), fares: sum('fare') })).are<{ n: number; fares: number | null }>();
rowsOf(
  trips.groupBy('city').aggregate({
    long: {
      createAccumulator: () => 0,
      add: (trip, n: number) => n + trip.city.length,
      merge: (a: number, b: number) => a + b,
      getResult: (n: number) => n > 9,
    },
  }),
).are<{ key: string; long: boolean }>();

rowsOf(trips.join(pairs).where('city').equalTo(0)).are<[Trip, [string, number]]>();
rowsOf(
  trips
    .join(pairs)
    .where(['city', 'tip'])
    .equalTo((pair) => pair),
).are<[Trip, [string, number]]>();
rowsOf(trips.leftOuterJoin(trips).where('note').equalTo('city')).are<[Trip, Trip | null]>();
rowsOf(
  trips
    .fullOuterJoin(pairs)
    .where((trip) => trip.fare)
    .equalTo((pair) => pair[1])
    .with((trip, pair) => trip?.fare ?? pair?.[1]),
).are<number | undefined>();

for await (const trip of trips) trip.fare.toFixed();
for await (const batch of trips.batches()) batch.map((trip) => trip.fare);
trips.output((trip) => trip.fare).name('fares');
trips.output({
  createWriter: () => ({ write: (batch) => void batch[0]?.fare, prepare: () => 1 }),
  commit: (parts) => void parts[0]?.toFixed(),
});

// @ts-expect-error no such field
trips.groupBy('town');
// @ts-expect-error no such index
pairs.groupBy(2);
// @ts-expect-error strings have no sum
trips.groupBy('city').sum('city');
// @ts-expect-error nor in a tuple
pairs.groupBy(0).sum(0);
// @ts-expect-error nor in an aggregate
trips.groupBy('city').aggregate({ total: sum('city') });
// @ts-expect-error no such field in an aggregate
trips.groupBy('city').aggregate({ total: avg('price') });
// @ts-expect-error an aggregate of other records
trips.groupBy('city').aggregate({ ofOtherRecords });
// @ts-expect-error key is taken
trips.groupBy('city').aggregate({ key: count() });
// @ts-expect-error a number never equals a bigint
trips.join(pairs).where('id').equalTo(1);
// @ts-expect-error a string would give its characters
trips.flatMap((trip) => trip.city);
// @ts-expect-error a tip may be null
trips.map((trip) => trip.tip.toFixed());
// @ts-expect-error groups must be reduced first
trips.groupBy('city').collect();
// @ts-expect-error only a source takes parameters
trips.map((trip) => trip).withParameters(undefined);
// @ts-expect-error batch jobs have no windows
trips.groupBy('city').timeWindow(5000);
