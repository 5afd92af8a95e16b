import pl from 'nodejs-polars';

const ROWS_PER_SLICE = 10_000;

export function forEachRow(path, { types }, consume) {
  const frame = pl.readCSV(path, { tryParseDates: Object.values(types).includes('timestamp') });
  for (let start = 0; start < frame.height; start += ROWS_PER_SLICE) {
    for (const row of frame.slice(start, ROWS_PER_SLICE).toRecords()) consume(row);
  }
}

export async function sumFares(path) {
  const sums = pl.scanCSV(path).filter(pl.col('passengers').gt(1)).groupBy('city').agg(pl.col('fare').sum());
  return (await sums.collect()).toRecords();
}
