import type { Client } from 'cassandra-driver';
import { OptionRules } from '../../index.js';
import { ServerError } from '../shared/errors.js';
import { quoted } from '../shared/messages.js';
import { Unfit } from '../shared/unfit.js';
import type { Driver } from './connection.js';
import { type CqlType, fitterOf } from './values.js';

interface Marker {
  readonly name: string;
  readonly type: CqlType;
}

/** A prepared statement, and how a record fills it. */
export interface Statement {
  readonly query: string;
  /** Throws `Unfit`. */
  valuesOf(record: unknown): unknown[];
}

const identifier = (name: string): string => `"${name.replaceAll('"', '""')}"`;

/** It names every column. Those that a record lacks are sent as unset, which leaves them as they are. */
export async function insertInto(client: Client, server: string, given: string): Promise<string> {
  const dot = given.indexOf('.');
  const [keyspace, name] = dot < 0 ? [client.keyspace, given] : [given.slice(0, dot), given.slice(dot + 1)];
  if (!keyspace)
    throw new ServerError(
      'request',
      server,
      'Name the table as keyspace.table, or set keyspace in clientOptions.',
    );
  const query = 'SELECT column_name FROM system_schema.columns WHERE keyspace_name = ? AND table_name = ?';
  const { rows } = await client.execute(query, [keyspace, name], { prepare: true, consistency: 1 });
  if (rows.length === 0)
    throw new ServerError(
      'request',
      server,
      `There is no table ${quoted(`${keyspace}.${name}`)}. Names that were not quoted in CQL are in lower case.`,
    );
  const columns = rows.map((row) => identifier(row.get('column_name') as string));
  return `INSERT INTO ${identifier(keyspace)}.${identifier(name)} (${columns.join(', ')}) VALUES (${columns.map(() => '?').join(', ')})`;
}

/** The driver has no call that only prepares. Given no values, it prepares and then stops short of running. */
async function markersOf(client: Client, query: string): Promise<readonly Marker[]> {
  await client.execute(query, {}, { prepare: true }).catch((error: Error) => {
    if (!/^Parameter ".*" not defined$/s.test(error.message)) throw error;
  });
  const cache = client.metadata as unknown as {
    getPreparedInfo(keyspace: string, query: string): { meta: { columns: readonly Marker[] } };
  };
  return cache.getPreparedInfo(client.keyspace, query).meta.columns;
}

/** With `isWholeRow`, every field of a record needs a column. Otherwise every marker needs a field. */
export async function prepare(
  driver: Driver,
  client: Client,
  query: string,
  isWholeRow: boolean,
): Promise<Statement> {
  const markers = await markersOf(client, query);
  const fitters = markers.map(({ name, type }) => fitterOf(driver, type, `The value for ${quoted(name)}`));
  const places = new Map<string, number[]>();
  markers.forEach(({ name }, index) => places.set(name, [...(places.get(name) ?? []), index]));

  function byName(record: object): unknown[] {
    const values = new Array<unknown>(markers.length).fill(undefined);
    const isFilled = new Array<boolean>(markers.length).fill(false);
    for (const field of Object.keys(record)) {
      // CQL puts names that are not quoted in lower case.
      const indexes = places.get(field) ?? places.get(field.toLowerCase());
      if (!indexes && isWholeRow) throw new Unfit(`The table has no column ${quoted(field)}.`);
      for (const index of indexes ?? []) {
        if (isFilled[index]) throw new Unfit(`Two of its fields are for ${quoted(markers[index]!.name)}.`);
        isFilled[index] = true;
        values[index] = (record as Record<string, unknown>)[field];
      }
    }
    const missing = isWholeRow ? -1 : isFilled.indexOf(false);
    if (missing >= 0) throw new Unfit(`It has no field ${quoted(markers[missing]!.name)}.`);
    return values;
  }

  return {
    query,
    valuesOf(record) {
      const isTuple = !isWholeRow && Array.isArray(record) && record.length === markers.length;
      if (!isTuple && !OptionRules.object.test(record))
        throw Unfit.because(
          'It',
          isWholeRow ? 'an object' : `an object or a tuple of ${markers.length}`,
          record,
        );
      const values = isTuple ? (record as unknown[]) : byName(record as object);
      return fitters.map((fit, index) => fit(values[index]));
    },
  };
}
