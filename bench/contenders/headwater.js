import {
  count,
  ExecutionEnvironment,
  StreamExecutionEnvironment,
  sum,
  TextInputFormat,
  Time,
  WatermarkStrategy,
} from '../../dist/index.js';
import { FARES } from '../tables.js';

const env = ExecutionEnvironment.getExecutionEnvironment();

export function forEachRow(path, { types }, consume) {
  return env.readCsvFile(path, { header: true, types, onWarning() {} }).forEach(consume);
}

export async function forAwaitRow(path, { types }, consume) {
  for await (const row of env.readCsvFile(path, { header: true, types })) consume(row);
}

export function sumFares(path) {
  return env
    .readCsvFile(path, { header: true, types: FARES.types })
    .filter((trip) => trip.passengers > 1)
    .groupBy('city')
    .sum('fare')
    .collect();
}

export function forEachLine(path, consume) {
  return env.readTextFile(path).forEach(consume);
}

export async function writeRows(path, rows) {
  env.fromCollection(rows).writeAsCsv(path);
  await env.execute();
}

const streamEnv = StreamExecutionEnvironment.getExecutionEnvironment();

export function countWords(port, consume) {
  return streamEnv
    .socketTextStream('127.0.0.1', port)
    .flatMap((line) =>
      line
        .split(/\s+/)
        .filter(Boolean)
        .map((word) => [word, 1]),
    )
    .keyBy(0)
    .timeWindow(Time.seconds(5))
    .sum(1)
    .forEach(([word, total]) => consume(word, total));
}

export function sumWindows(path, consume) {
  return streamEnv
    .readCsvFile(path, { header: true, types: { started: 'timestamp', city: 'string', fare: 'double' } })
    .assignTimestampsAndWatermarks(
      WatermarkStrategy.forBoundedOutOfOrderness(Time.minutes(1)).withTimestampAssigner(
        (trip) => trip.started,
      ),
    )
    .keyBy('city')
    .timeWindow(Time.hours(1))
    .aggregate({ trips: count(), fare: sum('fare') })
    .forEach(consume);
}

export async function follow(path, signal, consume) {
  const { scratchFolder } = await import('../tail/scratch.js');
  streamEnv.enableCheckpointing(100, { directory: scratchFolder() });
  await streamEnv.tail(new TextInputFormat(), path).forEach(consume, { signal });
}
