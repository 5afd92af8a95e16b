import { once } from 'node:events';
import { createWriteStream } from 'node:fs';
import { finished } from 'node:stream/promises';
import { stringify } from 'csv-stringify/sync';

const ROWS_PER_CALL = 1000;

/** Its synchronous form, over batches, which spares it a stream's cost for each row. */
export async function writeRows(path, rows) {
  const file = createWriteStream(path, { highWaterMark: 1 << 20 });
  let batch = [];
  let header = true;
  async function flush() {
    const text = stringify(batch, { header, cast: { boolean: String } });
    [batch, header] = [[], false];
    if (!file.write(text)) await once(file, 'drain');
  }
  for (const row of rows) if (batch.push(row) === ROWS_PER_CALL) await flush();
  await flush();
  await finished(file.end());
}
