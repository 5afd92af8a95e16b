import { createReadStream, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { PassThrough } from 'node:stream';
import { inferSchema, initParser } from 'udsv';
import { hourlyWindows } from '../streams/hand-windows.js';
import { sumFaresByHand } from '../tables.js';

const TYPES = { string: 's', int: 'n', double: 'n', boolean: 'b:true', timestamp: 'd' };

function parserFor(text, { types, isQuoted }) {
  const schema = inferSchema(text, { encl: isQuoted ? '"' : '' });
  for (const column of schema.cols) column.type = TYPES[types[column.name] ?? 'string'];
  return initParser(schema);
}

async function textOf(path, charset = 'utf8') {
  const stored = createReadStream(path);
  if (path.endsWith('.gz'))
    return stored.pipe((await import('node:zlib')).createGunzip()).setEncoding(charset);
  if (!path.endsWith('.bz2')) return stored.setEncoding(charset);
  const { default: unbzip2 } = await import('unbzip2-stream');
  // Its stream is of the old kind, which can be neither decoded nor iterated.
  return stored.pipe(unbzip2()).pipe(new PassThrough()).setEncoding(charset);
}

export async function forEachRow(path, table, consume) {
  let parser;
  for await (const text of await textOf(path, table.charset)) {
    parser ??= parserFor(text, table);
    parser.chunk(text, parser.typedObjs, consume);
  }
  parser.end();
}

export function forEachRowOfFolder(folder, table, consume) {
  for (const name of readdirSync(folder).sort()) {
    const text = readFileSync(join(folder, name), 'utf8');
    parserFor(text, table).typedObjs(text, consume);
  }
}

export const sumFares = (path) => sumFaresByHand(forEachRow, path);

export async function sumWindows(path, consume) {
  const windows = hourlyWindows(consume);
  const table = { types: { started: 'timestamp', fare: 'double' }, isQuoted: false };
  await forEachRow(path, table, ({ city, started, fare }) => windows.add(city, started.getTime(), fare));
  windows.end();
}
