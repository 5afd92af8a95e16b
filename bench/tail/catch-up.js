import { statSync } from 'node:fs';

/** Follows a file of ASCII lines until its last. */
export async function catchUp(contender, path) {
  const { size } = statSync(path);
  const totals = { lines: 0, bytes: 0 };
  const controller = new AbortController();
  await contender.follow(path, controller.signal, (line) => {
    totals.lines++;
    if ((totals.bytes += line.length + 1) === size) controller.abort();
  });
  return totals;
}
