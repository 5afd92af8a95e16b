import { createReadStream } from 'node:fs';
import Papa from 'papaparse';
import { cellsConsumer, sumFaresByHand } from '../tables.js';

export function forEachRow(path, { types }, consume) {
  const take = cellsConsumer(types, consume);
  return new Promise((complete, error) => {
    const chunk = ({ data }) => data.forEach(take);
    Papa.parse(createReadStream(path, 'utf8'), {
      delimiter: ',',
      skipEmptyLines: true,
      chunk,
      complete,
      error,
    });
  });
}

export const sumFares = (path) => sumFaresByHand(forEachRow, path);
