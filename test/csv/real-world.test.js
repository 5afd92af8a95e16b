// Public files, read with `header: true` alone, against csv-parse told everything about each.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { inferCsvOptions } from 'headwater';
import iconv from 'iconv-lite';
import { SHARED, sharedTest } from '../support/files.js';
import { newEnv, observe } from '../support/reading.js';

const FILES = {
  'real-world/2024_polls.csv': {},
  'real-world/Datagov_FY10_EDU_recp_by_State.csv': { above: 2 },
  'real-world/FY09_EDU_Recipients_by_State.csv': { width: 9 },
  'real-world/actions_under_antiquities_act.csv': {},
  'real-world/ahca_polls.csv': { charset: 'latin1', needsAdvice: true },
  'real-world/mixedGLB.csv': { above: 3 },
  'real-world/movies.csv': {},
  'real-world/spanish_chars.csv': { charset: 'windows-1252' },
  'real-world/strukturdaten_2017.csv': { charset: 'windows-1252', delimiter: ';', above: 8 },
  'real-world/strukturdaten_2021.csv': { delimiter: ';', above: 8 },
  'real-world/utf-16le_encoded.csv': { charset: 'utf-16le' },
  'derived/antiquities_utf16_tab.txt': { charset: 'utf-16le', delimiter: '\t' },
};

const pathOf = (name) => join(SHARED, 'corpus', name);
const read = (name, options) =>
  observe((handlers) => newEnv().readCsvFile(pathOf(name), { ...options, ...handlers }));

sharedTest('every real-world file is listed here', (t) => {
  const names = ['real-world', 'derived'].flatMap((set) =>
    readdirSync(pathOf(set)).map((name) => `${set}/${name}`),
  );
  t.deepEqual(names.sort(), Object.keys(FILES).sort());
});

for (const [name, { charset = 'utf-8', delimiter = ',', above = 0, width, needsAdvice }] of Object.entries(
  FILES,
)) {
  sharedTest(name, async (t) => {
    const hints = {};
    if (needsAdvice) {
      const { error } = await read(name, { header: true });
      t.like(error, { code: 'BAD_ENCODING', line: 8 });
      hints.charset = /set charset: '(.*?)'/.exec(error.message)[1];
    }
    const { rows, error } = await read(name, { header: true, ...hints });
    t.is(error, undefined);

    const text = iconv.decode(readFileSync(pathOf(name)), charset);
    const records = parse(text, { delimiter })
      .slice(above)
      .filter((cells) => cells.some(Boolean));
    // Whether a cell was quoted decides its trimming, and one file is garbled beyond ASCII at its source.
    const plain = (cell) => (needsAdvice ? cell.replace(/[^ -~]/g, '?') : cell).trim();
    const actual = [Object.keys(rows[0]), ...rows.map(Object.values)];
    t.deepEqual(
      actual.map((cells) => cells.map(plain)),
      records.map((cells) => cells.slice(0, width).map(plain)),
    );

    const inferred = await read(name, await inferCsvOptions(pathOf(name), { ...hints, onWarning() {} }));
    t.deepEqual([inferred.error, inferred.rows.length], [undefined, rows.length]);
  });
}

sharedTest('German numbers and codes are read as they are meant', async (t) => {
  const types = { 'wahlkreis-nr.': 'string', area: { type: 'double', column: 'Fläche am 31.12.2019 (km²)' } };
  const { rows } = await read('real-world/strukturdaten_2021.csv', { header: true, types });
  t.deepEqual([rows[0], rows.at(-1)].map(Object.values), [
    ['001', 2124.3],
    ['999', 357581],
  ]);
});
