// Writes the benchmark's inputs, the same bytes on every run.
import { createWriteStream, existsSync } from 'node:fs';
import { mkdir, rename } from 'node:fs/promises';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';

/** Marsaglia's xorshift, as a function that gives whole numbers below a bound. */
function dice(seed) {
  let state = seed;
  return (bound) => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return Math.floor(((state >>> 0) / 2 ** 32) * bound);
  };
}

const choose = (roll, choices) => choices[roll(choices.length)];
const fixed = (units, places) => (units / 10 ** places).toFixed(places);

/** Short unquoted fields: numbers, two columns of recurring names, and two whose every value is new. */
function* trips(rows) {
  const roll = dice(7);
  const cities = [];
  while (cities.length < 200) {
    const side = choose(roll, ['East', 'West', 'Upper', 'Lower', 'Mid']);
    cities.push(`${side} ${choose(roll, ['Brook', 'Marsh', 'Quay', 'Meadow'])} ${cities.length}`);
  }
  yield 'id,started,city,driver,passengers,km,fare,tip,payment,shared';
  for (let id = 0; id < rows; id++) {
    const started = new Date(Date.UTC(2024, 0, 1) + id * 7000).toISOString().slice(0, 19);
    const who = `${choose(roll, cities)},drv-${roll(2 ** 31).toString(36)},${roll(6) + 1}`;
    const amounts = `${fixed(roll(40_000), 3)},${fixed(300 + roll(12_000), 2)},${fixed(roll(1500), 2)}`;
    yield `${id},${started},${who},${amounts},${choose(roll, ['card', 'cash', 'app', 'account'])},${roll(5) === 0}`;
  }
}

/** Quoted prose. Of 24 words, three are not ASCII, and one each has a comma, doubled quotes or a line break. */
function* reviews(rows) {
  const roll = dice(11);
  const plain =
    'our order came early and looks good for price strap feels sturdy enough though box was dented again';
  const words = [...plain.split(' '), 'soft,', '""sound""', 'yes.\n', 'naïve', 'Größe', '不错'];
  const prose = (least, spread) =>
    Array.from({ length: least + roll(spread) }, () => choose(roll, words)).join(' ');
  yield 'id,stars,title,body';
  for (let id = 0; id < rows; id++) yield `${id},${roll(5) + 1},"${prose(2, 4)}","${prose(10, 40)}"`;
}

/** Lines of ten words, from a vocabulary of 10,000 in which a few are very common. */
function* words(rows) {
  const roll = dice(13);
  const vocabulary = Array.from({ length: 10_000 }, (_, rank) => ((rank + 40) ** 2).toString(36));
  const word = () => vocabulary[Math.floor(vocabulary.length ** (roll(1e6) / 1e6))];
  for (let line = 0; line < rows; line++) yield Array.from({ length: 10 }, word).join(' ');
}

function* inChunks(lines) {
  let chunk = [];
  for (const line of lines) {
    if (chunk.push(line, '\n') < 10_000) continue;
    yield chunk.join('');
    chunk = [];
  }
  yield chunk.join('');
}

const TABLES = {
  'trips.csv': [trips, 3_000_000],
  'reviews.csv': [reviews, 600_000],
  'words.txt': [words, 2_000_000],
};

/** The path of an input at a scale. It is written if it is not there yet. */
export async function inputFile(directory, name, scale) {
  const folder = join(directory, `scale-${scale}`);
  const path = join(folder, name);
  if (existsSync(path)) return path;
  console.error(`Writing ${path}`);
  const [lines, rows] = TABLES[name];
  await mkdir(folder, { recursive: true });
  await pipeline(inChunks(lines(Math.round(rows * scale))), createWriteStream(`${path}.part`));
  await rename(`${path}.part`, path);
  return path;
}
