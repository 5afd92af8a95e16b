import { createReadStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { parse } from 'csv-parse';
import { cellsConsumer, sumFaresByHand } from '../tables.js';

export function forEachRow(path, { types }, consume) {
  return pipeline(createReadStream(path), parse().on('data', cellsConsumer(types, consume)));
}

export const sumFares = (path) => sumFaresByHand(forEachRow, path);
