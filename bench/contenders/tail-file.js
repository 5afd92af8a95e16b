import { once } from 'node:events';
import { createInterface } from 'node:readline';
import TailFile from '@logdna/tail-file';

export async function follow(path, signal, consume) {
  const tail = new TailFile(path, { startPos: 0, encoding: 'utf8' });
  const stopped = once(signal, 'abort');
  createInterface({ input: tail, crlfDelay: Infinity }).on('line', consume);
  await tail.start();
  await stopped;
  await tail.quit();
}
