import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { WriteMode } from 'headwater';
import { folder } from '../support/files.js';
import { newEnv } from '../support/reading.js';

export const OVERWRITE = { writeMode: WriteMode.OVERWRITE };

/** Every file under a folder with its text, hidden ones included. A folder shows as null. */
export function contents(directory) {
  const entries = readdirSync(directory, { recursive: true }).map((name) => {
    const path = join(directory, name);
    return [name.replaceAll('\\', '/'), statSync(path).isFile() ? readFileSync(path, 'utf8') : null];
  });
  return Object.fromEntries(entries);
}

/** Runs a job whose sinks `declare` puts on a data set of the records. */
export async function runJob(records, declare, options) {
  const env = newEnv();
  declare(env.fromCollection(records));
  await env.execute('test', options);
}

export async function csvOf(t, records, options) {
  const path = join(folder(t), 'out.csv');
  await runJob(records, (data) => data.writeAsCsv(path, options));
  return readFileSync(path, 'utf8');
}
