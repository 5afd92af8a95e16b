import { invalidOption } from '../../shared/errors.js';
import { quoted } from '../../shared/messages.js';
import type { Cell, Connection } from '../drivers/driver.js';
import { formatTimestamp, timestampOf } from '../timestamps.js';
import type { JdbcValue } from './options.js';

/** The values from `from` up to `to`. The first range also has the nulls. It is stored in checkpoints. */
export interface Range {
  readonly from?: bigint;
  readonly to?: bigint;
}

export interface Statement {
  readonly sql: string;
  readonly parameters: readonly Cell[];
}

export function statementOf({ dialect }: Connection, query: string, values: readonly JdbcValue[]): Statement {
  const parameters = values.map((value): Cell => {
    if (value instanceof Date)
      return formatTimestamp(timestampOf(value), dialect === 'postgres' ? '+00' : '', false);
    if (value instanceof Uint8Array) return Buffer.from(value);
    if (dialect !== 'sqlite') return typeof value === 'boolean' ? Number(value) : value;
    // Its client binds every number as a double.
    return typeof value === 'boolean' || Number.isSafeInteger(value) ? BigInt(value as number) : value;
  });
  return { sql: query.trimEnd().replace(/;$/, ''), parameters };
}

/** The line break ends a comment that may close the query. */
function fromQuery({ sql }: Statement): string {
  return `FROM (${sql}\n) headwater_query`;
}

/** Qualified, since SQLite would take an unknown name in double quotes for a string. */
function columnSql(db: Connection, column: string): string {
  return `headwater_query.${db.quote(column)}`;
}

/** Equal ranges between the column's least and greatest value. The outer two are open, so no later row is missed. */
export async function divide(
  db: Connection,
  statement: Statement,
  column: string,
  count: number,
): Promise<Range[]> {
  const name = columnSql(db, column);
  const [ends] = await db.run(
    `SELECT MIN(${name}), MAX(${name}) ${fromQuery(statement)}`,
    statement.parameters,
  );
  if (ends![0] === null) return [{}];
  const [least, most] = ends!.map((end) => {
    if (/^-?\d+$/.test(String(end))) return BigInt(String(end));
    throw invalidOption(
      `The column of "ranges" must hold whole numbers, and ${quoted(column)} has ${quoted(String(end))}.`,
    );
  }) as [bigint, bigint];
  const cuts = Array.from(
    { length: count - 1 },
    (_, index) => least + ((most - least + 1n) * BigInt(index + 1)) / BigInt(count),
  );
  const distinct = [...new Set(cuts)].filter((cut) => cut > least);
  return [undefined, ...distinct].map((from, index) => ({
    ...(from !== undefined && { from }),
    ...(index < distinct.length && { to: distinct[index] }),
  }));
}

/** The bounds are bigints of our own making. As parameters, MySQL might compare them as doubles. */
export function narrow(
  db: Connection,
  statement: Statement,
  column: string,
  { from, to }: Range,
  isOrdered: boolean,
): Statement {
  const name = columnSql(db, column);
  const lower = from === undefined ? undefined : `${name} >= ${BigInt(from)}`;
  const upper = to === undefined ? undefined : `${name} < ${BigInt(to)}${lower ? '' : ` OR ${name} IS NULL`}`;
  const condition = [lower, upper].filter(Boolean).join(' AND ') || '1 = 1';
  return {
    ...statement,
    sql: `SELECT * ${fromQuery(statement)} WHERE ${condition}${isOrdered ? ` ORDER BY ${name}` : ''}`,
  };
}
