import { spawn } from 'node:child_process';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { newName } from '../connectors/_names.js';

/** The Python driver is the witness. Of each row, `cql` gives the first column, so select JSON. */
export function witnessOf(server) {
  let child, lines;
  async function cql(statement) {
    if (!child) {
      // Debian's own Python, which has Debian's packages.
      child = spawn('/usr/bin/python3', [join(import.meta.dirname, 'witness.py'), server.ports.cql], {
        stdio: ['pipe', 'pipe', 'inherit'],
      });
      lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
    }
    child.stdin.write(`${statement}\n`);
    const { value = '{ "error": "These tests need the package python3-cassandra." }' } = await lines.next();
    const { rows, error } = JSON.parse(value);
    if (error) throw new Error(error);
    return rows;
  }
  async function newTable(columns, table = `tests.${newName()}`) {
    await cql(
      `CREATE KEYSPACE IF NOT EXISTS ${table.split('.')[0]} WITH replication = { 'class': 'SimpleStrategy', 'replication_factor': 1 }`,
    );
    await cql(`CREATE TABLE IF NOT EXISTS ${table} (${columns})`);
    return table;
  }
  const rowsIn = async (table) => (await cql(`SELECT JSON * FROM ${table}`)).map((text) => JSON.parse(text));
  return { cql, newTable, rowsIn, close: () => child?.kill() };
}

export const connectorOf = (server, { newTable, rowsIn }) => ({
  name: 'Cassandra',
  ends: new URL('./_ends.js', import.meta.url).href,
  sink: { guarantee: 'at least once' },
  createPlace: async () => ({
    port: server.ports.cql,
    table: await newTable('id int PRIMARY KEY, text text'),
  }),
  contents: ({ table }) => rowsIn(table),
  port: () => server.ports.cql,
  atPort: (place, port) => ({ ...place, port }),
  withPassword: (place, password) => ({ ...place, password }),
});
