// Each sink against its bare client, with records of 100 bytes of JSON. Usage: sinks.js [SCALE] [ROUNDS] [SYSTEM]
import { join } from 'node:path';
import { outputOf } from '../../test/services/servers/programs.js';
import { forEachSystem } from './systems.js';

const [scale = 1, rounds = 5] = process.argv.slice(2, 4).map(Number);

console.log('\nSinks, in records a second\n');
console.log(
  '| System | Headwater | Range | The client | Range | Against the client |\n| --- | --: | --: | --: | --: | --: |',
);
await forEachSystem(process.argv[4], async ({ name, t, connector, ...system }) => {
  const count = Math.round(system.count * scale);
  const rates = { headwater: [], client: [] };
  // The first round warms the server up, and is not counted. Who goes first changes with each.
  for (let round = 0; round <= rounds; round++) {
    for (const contender of round % 2 ? ['headwater', 'client'] : ['client', 'headwater']) {
      const place = await connector.createPlace(t, 'sink');
      const settings = JSON.stringify({ name, contender, ends: connector.ends, place, count });
      const seconds = await outputOf(process.execPath, [
        join(import.meta.dirname, 'sink-contender.js'),
        settings,
      ]);
      const stored = await connector.countIn(place);
      if (stored !== count)
        throw new Error(`${contender} has written ${stored} records to ${name}, and not ${count}`);
      if (round > 0) rates[contender].push(Math.round(count / seconds));
    }
  }
  const [ours, theirs] = Object.values(rates).map((all) => all.sort((a, b) => a - b));
  const cells = (all) => `${all[rounds >> 1]} | ${all[0]}–${all.at(-1)}`;
  console.log(
    `| ${name} | ${cells(ours)} | ${cells(theirs)} | ${Math.round((100 * ours[rounds >> 1]) / theirs[rounds >> 1])}% |`,
  );
});
