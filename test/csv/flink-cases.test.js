import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { HeadwaterError } from 'headwater';
import { file, SHARED, sharedTest } from '../support/files.js';
import { newEnv, onPath } from '../support/reading.js';

const CASES = join(SHARED, 'cases', 'flink-csv.json');
const cases = existsSync(CASES) ? JSON.parse(readFileSync(CASES, 'utf8')) : [];

sharedTest("all of Flink's cases are here", (t) => t.is(cases.length, 68));

for (const { name, input, options, ...flink } of cases) {
  const expected = flink.headwater ?? flink;
  sharedTest(name, async (t) => {
    for (const path of ['fast', 'general']) {
      const warnings = [];
      const onWarning = (warning) => warnings.push(warning.code);
      const read = async () =>
        onPath(newEnv().readCsvFile(file(t, input), { ...options, onWarning }), path).collect();
      if (expected.error) {
        await t.throwsAsync(read, { instanceOf: HeadwaterError }, path);
        continue;
      }
      const rows = (await read()).map((row) =>
        row.map((cell) => (typeof cell === 'bigint' ? String(cell) : cell)),
      );
      t.deepEqual(rows, expected.rows, path);
      t.is(warnings.includes('QUOTES_NOT_PARSED'), expected.warns ?? false, path);
    }
  });
}
