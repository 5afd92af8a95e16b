import { ExecutionEnvironment } from '../../dist/index.js';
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
