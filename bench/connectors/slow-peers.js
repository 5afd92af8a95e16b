// Memory when the other side is slow: a sink whose server takes 1 MB a second, and a source with 100 MB to read whose job
// takes nothing. Usage: slow-peers.js [SYSTEM]
import { join } from 'node:path';
import { outputOf } from '../../test/services/servers/programs.js';
import { proxyTo } from '../../test/services/servers/proxy.js';
import { forEachSystem } from './systems.js';

const text = 'x'.repeat(1000);
const measure = (settings) =>
  outputOf(process.execPath, [
    join(import.meta.dirname, 'slow-contender.js'),
    JSON.stringify({ text, ...settings }),
  ]);

console.log(
  '\nMemory beside a slow peer, after 10 and 30 seconds\n\n| System | Sink | Source |\n| --- | --: | --: |',
);
await forEachSystem(process.argv[2], async ({ name, t, connector }) => {
  const { ends, atPort, createPlace, fill } = connector;
  const { port } = await proxyTo(t, connector.port(), { bytesPerSecond: 1e6 });
  const cells = [await measure({ ends, use: 'sink', place: atPort(await createPlace(t, 'sink'), port) })];
  if (connector.source) {
    const place = await createPlace(t, 'source');
    await fill(
      place,
      Array.from({ length: 100_000 }, (_, id) => ({ id, text })),
    );
    cells.push(await measure({ ends, use: 'source', place }));
  }
  console.log(`| ${name} | ${cells[0]} | ${cells[1] ?? ''} |`);
});
