import { once } from 'node:events';
import { createReadStream } from 'node:fs';
import { createInterface } from 'node:readline';

export function forEachLine(path, consume) {
  return once(
    createInterface({ input: createReadStream(path), crlfDelay: Infinity }).on('line', consume),
    'close',
  );
}
