import { setTimeout as pause } from 'node:timers/promises';
import { outputOf } from '../servers/programs.js';
import { freePort } from '../servers/server.js';

const linesOf = (records) => records.map((record) => `${JSON.stringify(record)}\n`).join('');

export const nc = (port, input) => outputOf('nc', ['-N', '127.0.0.1', port], { input });

export const curl = (args, input) =>
  outputOf('curl', ['--noproxy', '*', '-sS', '--data-binary', '@-', '-w', '%{http_code}', ...args], {
    input,
  });

/** For the suite. Here `fill` only starts the client, which sends each part until that has worked or the test has ended. */
function listener(protocol, guarantee, partSize, send) {
  const ended = new Set();
  async function keepSending({ port }, records) {
    for (let at = 0; at < records.length && !ended.has(port);) {
      if (await send(port, linesOf(records.slice(at, at + partSize))).catch(checkInstalled)) at += partSize;
      else await pause(50);
    }
  }
  return {
    name: protocol.toUpperCase(),
    ends: new URL('./_ends.js', import.meta.url).href,
    source: { guarantee, consumes: true },
    async createPlace(t) {
      const port = await freePort();
      ended.delete(port);
      t.teardown(() => ended.add(port));
      return { protocol, port };
    },
    fill: (place, records) => void keepSending(place, records),
  };
}

function checkInstalled(error) {
  if (error.message.startsWith('These tests need')) throw error;
}

export const TCP = listener(
  'tcp',
  'at most once',
  Infinity,
  async (port, lines) => (await nc(port, lines)) === '',
);
export const HTTP = listener('http', 'at least once', 2000, async (port, lines) =>
  /20\d$/.test(await curl([`127.0.0.1:${port}`], lines)),
);
