import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';

/** Where the five-second windows end differs from run to run, so only their totals are compared. */
export async function countWords(contender, path) {
  const server = spawn(process.execPath, [join(import.meta.dirname, 'serve-file.js'), path]);
  const [port] = await once(server.stdout, 'data');
  const totals = { words: 0, characters: 0 };
  await contender.countWords(Number(port), (word, count) => {
    totals.words += count;
    totals.characters += word.length * count;
  });
  return totals;
}

export async function sumWindows(contender, path) {
  const totals = { results: 0, trips: 0, fares: 0, hours: 0, characters: 0 };
  await contender.sumWindows(path, ({ key, trips, fare, window }) => {
    totals.results++;
    totals.trips += trips;
    totals.fares += fare;
    totals.hours += window.start / 3_600_000;
    totals.characters += key.length;
  });
  return totals;
}
