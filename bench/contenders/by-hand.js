// Plain Node loops, with no library and no checks.
import { createReadStream } from 'node:fs';
import { connect } from 'node:net';
import { hourlyWindows } from '../streams/hand-windows.js';

async function forEachLineOf(stream, consume) {
  let rest = '';
  for await (const text of stream.setEncoding('utf8')) {
    const lines = (rest + text).split('\n');
    rest = lines.pop();
    for (const line of lines) consume(line);
  }
  if (rest) consume(rest);
}

export async function countWords(port, consume) {
  let counts = new Map();
  function fire() {
    for (const [word, { count }] of counts) consume(word, count);
    counts = new Map();
  }
  const timer = setInterval(fire, 5000);
  await forEachLineOf(connect(port, '127.0.0.1'), (line) => {
    for (const word of line.split(/\s+/)) {
      if (!word) continue;
      const entry = counts.get(word);
      if (entry) entry.count++;
      else counts.set(word, { count: 1 });
    }
  });
  clearInterval(timer);
  fire();
}

export async function sumWindows(path, consume) {
  const windows = hourlyWindows(consume);
  let isHeader = true;
  await forEachLineOf(createReadStream(path), (line) => {
    const cells = line.split(',', 7);
    if (!isHeader) windows.add(cells[2], Date.parse(cells[1]), Number(cells[6]));
    isHeader = false;
  });
  windows.end();
}
