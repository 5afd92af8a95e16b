import { createReadStream } from 'node:fs';
import { inferSchema, initParser } from 'udsv';
import { sumFaresByHand } from '../tables.js';

const TYPES = { string: 's', int: 'n', double: 'n', boolean: 'b:true', timestamp: 'd' };

export async function forEachRow(path, { types, isQuoted }, consume) {
  let parser;
  for await (const text of createReadStream(path, 'utf8')) {
    if (!parser) {
      const schema = inferSchema(text, { encl: isQuoted ? '"' : '' });
      for (const column of schema.cols) column.type = TYPES[types[column.name] ?? 'string'];
      parser = initParser(schema);
    }
    parser.chunk(text, parser.typedObjs, consume);
  }
  parser.end();
}

export const sumFares = (path) => sumFaresByHand(forEachRow, path);
