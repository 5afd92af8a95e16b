import { DuckDBInstance } from '@duckdb/node-api';
import { FARES } from '../tables.js';

const TYPES = {
  string: 'VARCHAR',
  int: 'INTEGER',
  double: 'DOUBLE',
  boolean: 'BOOLEAN',
  timestamp: 'TIMESTAMP',
};

const connection = await (await DuckDBInstance.create()).connect();

function readCsv(types) {
  const columns = Object.entries(types).map(([name, type]) => `'${name}': '${TYPES[type]}'`);
  return `read_csv($1, header = true, types = {${columns.join(', ')}})`;
}

export async function forEachRow(path, { types }, consume) {
  const result = await connection.stream(`SELECT * FROM ${readCsv(types)}`, [path]);
  const batches = Object.values(types).includes('timestamp')
    ? result.yieldRowObjectJs()
    : result.yieldRowObjects();
  for await (const rows of batches) for (const row of rows) consume(row);
}

export async function sumFares(path) {
  const query = `SELECT city, sum(fare) AS fare FROM ${readCsv(FARES.types)} WHERE passengers > 1 GROUP BY city`;
  return (await connection.runAndReadAll(query, [path])).getRowObjects();
}
