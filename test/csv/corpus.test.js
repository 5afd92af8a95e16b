import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { avg, count, sum } from 'headwater';
import { SHARED, sharedTest } from '../support/files.js';
import { csvRows, newEnv, readCsv } from '../support/reading.js';

const corpus = (...parts) => join(SHARED, 'corpus', ...parts);
const bytesOf = (...parts) => readFileSync(corpus(...parts));
const casesIn = (set) => readdirSync(corpus(set, 'json')).map((name) => name.replace('.json', ''));

sharedTest('csv-spectrum gives its JSON', async (t) => {
  t.is(casesIn('csv-spectrum').length, 12);
  for (const name of casesIn('csv-spectrum')) {
    const csv = bytesOf('csv-spectrum', 'csvs', `${name}.csv`);
    // This one's JSON is wrong at its source. It has no quoted fields, so cutting at commas is right.
    const expected =
      name === 'location_coordinates'
        ? parse(csv, { columns: true, quote: false })
        : JSON.parse(bytesOf('csv-spectrum', 'json', `${name}.json`));
    t.deepEqual(await csvRows(t, csv, { header: true }), expected, name);
  }
});

sharedTest('the valid files of csv-test-data give their JSON', async (t) => {
  t.is(casesIn('csv-test-data').length, 18);
  for (const name of casesIn('csv-test-data')) {
    const options = { parseQuotedStrings: true, header: name.startsWith('header-') };
    const rows = await csvRows(t, bytesOf('csv-test-data', 'csv', `${name}.csv`), options);
    t.deepEqual(rows, JSON.parse(bytesOf('csv-test-data', 'json', `${name}.json`)), name);
  }
});

sharedTest('the broken files of csv-test-data are refused', async (t) => {
  const codes = {
    'bad-header-less-fields': 'FIELD_COUNT',
    'bad-header-more-fields': 'FIELD_COUNT',
    'bad-header-wrong-header': 'MISSING_COLUMN',
    'bad-missing-quote': 'UNCLOSED_QUOTE',
    'bad-quotes-with-unescaped-quote': 'BAD_QUOTE',
  };
  const options = { header: true, types: { foo: 'string', bar: 'string', baz: 'string' } };
  for (const [name, code] of Object.entries(codes)) {
    const { error } = await readCsv(t, bytesOf('csv-test-data', 'csv', `${name}.csv`), options);
    t.is(error.code, code, name);
  }
});

/** Runs a job, and checks that the kernel read the given number of rows and left nothing to the general path. */
async function collectFast(t, dataSet, rows) {
  const reports = [];
  const listener = (report) => reports.push(report);
  subscribe('headwater:csv', listener);
  const results = await dataSet.collect();
  unsubscribe('headwater:csv', listener);
  t.deepEqual(
    reports.find((report) => report.fastRows === rows),
    { fastRows: rows, generalRecords: 0 },
  );
  return results;
}

const total = (rows, valueOf) => rows.reduce((all, row) => all + valueOf(row), 0);

sharedTest('movies.csv loads typed on the fast path, and aggregates', async (t) => {
  const path = corpus('real-world', 'movies.csv');
  const movies = newEnv().readCsvFile(path, {
    header: true,
    nullValues: ['#N/A'],
    types: {
      year: 'short',
      binary: 'string',
      budget: 'int',
      gross: { type: 'long?', column: 'intgross_2013$' },
    },
  });
  const totals = movies
    .groupBy('binary')
    .aggregate({ films: count(), budget: sum('budget'), gross: sum('gross') });

  const plain = parse(readFileSync(path), { columns: true });
  const expected = ['FAIL', 'PASS'].map((key) => {
    const films = plain.filter((film) => film.binary === key);
    const gross = BigInt(total(films, (film) => Number(film.intgross_2013$) || 0));
    return { key, films: films.length, budget: total(films, (film) => Number(film.budget)), gross };
  });
  t.deepEqual(await collectFast(t, totals, 1794), expected);
});

sharedTest('2024_polls.csv loads typed on the fast path, and aggregates', async (t) => {
  const path = corpus('real-world', '2024_polls.csv');
  const polls = newEnv().readCsvFile(path, {
    header: true,
    nullValues: ['NA', '#N/A'],
    types: {
      pollster_name: 'string',
      state: 'string',
      rating: { type: 'double?', column: '2024_pollster_rating' },
      start_date: { type: 'date', format: 'M/d/yy' },
      'has_prez?': 'boolean',
    },
  });
  const byState = polls
    .filter((poll) => poll['has_prez?'] && poll.start_date >= new Date('2024-07-01'))
    .groupBy('state')
    .aggregate({ polls: count(), rating: avg('rating') });

  const plain = parse(readFileSync(path), { columns: true, record_delimiter: '\r\n' }).filter(
    (poll) => poll['has_prez?'] === 'TRUE' && /^(7|8|9|1\d)\/\d+\/24$/.test(poll.start_date),
  );
  const expected = [...new Set(plain.map((poll) => poll.state))].map((key) => {
    const inState = plain.filter((poll) => poll.state === key);
    const rated = inState.filter((poll) => /\d/.test(poll['2024_pollster_rating']));
    const rating =
      rated.length > 0 ? total(rated, (poll) => Number(poll['2024_pollster_rating'])) / rated.length : null;
    return { key, polls: inState.length, rating };
  });
  t.true(expected.length > 20);
  t.deepEqual(await collectFast(t, byState, 1700), expected);
});
