// The inputs that are made from the two tables.
import {
  createReadStream,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { compressTo } from './compression/inputs.js';
import { inputFile } from './make-data.js';
import { cellsConsumer, TABLES } from './tables.js';

const FILES = 10_000;
const ROWS_PER_FILE = 20;

/** A fifth of the cities get a letter beyond ASCII. */
async function* european(source) {
  for await (const text of createReadStream(source, 'latin1')) {
    yield Buffer.from(
      text.replaceAll(',', ';').replaceAll('\n', '\r\n').replaceAll('Upper', 'Süder'),
      'latin1',
    );
  }
}

function smallFiles(folder, source) {
  const [header, ...lines] = readFileSync(source, 'latin1').split('\n', FILES * ROWS_PER_FILE + 1);
  mkdirSync(folder, { recursive: true });
  for (let start = 0; start < lines.length; start += ROWS_PER_FILE) {
    const name = `${String(start / ROWS_PER_FILE).padStart(5, '0')}.csv`;
    writeFileSync(
      join(folder, name),
      `${[header, ...lines.slice(start, start + ROWS_PER_FILE)].join('\n')}\n`,
    );
  }
}

/** The first rows of a table, as typed objects. */
function asJson(table, count) {
  return (path, source) => {
    const rows = [];
    parse(readFileSync(source), { to: count + 1 }).forEach(
      cellsConsumer(table.types, (row) => rows.push(row)),
    );
    writeFileSync(path, JSON.stringify(rows));
  };
}

const DERIVED = {
  'european.csv': ['trips.csv', (path, source) => writeFile(path, european(source))],
  'small-files': ['trips.csv', smallFiles],
  'trips.json': ['trips.csv', asJson(TABLES.trips, 20_000)],
  'reviews.json': ['reviews.csv', asJson(TABLES.reviews, 4000)],
};

/** The path of an input at a scale. It is made if it is not there yet. */
export async function inputOf(directory, name, scale) {
  const [table, make] = DERIVED[name] ?? [name.replace(/\.(gz|bz2)$/, '')];
  const source = await inputFile(directory, table, scale);
  const path = join(dirname(source), name);
  if (existsSync(path)) return path;
  if (make) {
    await make(`${path}.part`, source);
    renameSync(`${path}.part`, path);
  } else await compressTo(path, createReadStream(source));
  return path;
}

export function bytesAt(path) {
  const status = statSync(path);
  return status.isFile()
    ? status.size
    : readdirSync(path).reduce((total, name) => total + bytesAt(join(path, name)), 0);
}
