import { invalidOption } from '../../shared/errors.js';
import { quoted } from '../../shared/messages.js';
import { columnNamed, showTable, type Table, type TableName } from '../columns.js';
import { resolveName } from '../database.js';
import type { Connection } from '../drivers/driver.js';
import { inTransaction, namesSql, tableSql } from '../drivers/sql.js';
import { DatabaseError } from '../errors.js';
import { type JdbcSinkOptions, type NewColumn, newColumnsOf } from './options.js';

export interface Target {
  readonly table: Table;
  /** As the table spells it. */
  readonly key: readonly string[];
  /** Whether this writer has made the table. */
  readonly isNew: boolean;
}

/** Finds or makes the table, and checks what can be checked before the first record. */
export async function openTarget(db: Connection, options: JdbcSinkOptions): Promise<Target> {
  const name = await resolveName(db, options.table);
  const wantedKey = [options.key ?? []].flat();
  const newColumns = newColumnsOf(options);
  let table = await db.describe(name);
  let isNew = false;
  if (!table && newColumns) {
    const failure = await db.run(createSql(db, name, newColumns, wantedKey)).then(
      () => undefined,
      (error: Error) => error,
    );
    // Another writer may have been first.
    table = await db.describe(name);
    if (failure && !table) throw failure;
    isNew = !failure;
  }
  if (!table) {
    throw new DatabaseError(
      'REQUEST_FAILED',
      `${db.where} has no table ${showTable(name)}. Check the name and its letter case, or set "create" to make it.`,
    );
  }
  for (const column of options.columns ?? []) columnNamed(table, column);
  const key = wantedKey.map((column) => columnNamed(table, column).name);
  await db.checkWritable(table, key);
  return { table, key, isNew };
}

function createSql(
  db: Connection,
  name: TableName,
  columns: readonly NewColumn[],
  key: readonly string[],
): string {
  const stray = key.find((wanted) => !columns.some((column) => column.name === wanted));
  if (stray !== undefined)
    throw invalidOption(`The key ${quoted(stray)} is not among the columns of the new table.`);
  const parts = columns.map((column) => {
    const isKey = key.includes(column.name);
    const type = db.sqlTypeOf(column, isKey ? key.length : undefined);
    return `${db.quote(column.name)} ${type}${column.isNullable && !isKey ? '' : ' NOT NULL'}`;
  });
  if (key.length > 0) parts.push(`PRIMARY KEY (${namesSql(db, key)})`);
  return `CREATE TABLE ${tableSql(db, name)} (${parts.join(', ')}) ${db.tableOptions}`;
}

/** Takes back the `create` of a load that has failed, unless something else has written to the table. */
export function dropIfEmpty(db: Connection, table: TableName): Promise<void> {
  return inTransaction(db, async () => {
    // Another load may have rows in it that are not yet committed.
    await db.lockTable(table);
    const rows = await db.run(`SELECT 1 FROM ${tableSql(db, table)} LIMIT 1`);
    if (rows.length === 0) await db.run(`DROP TABLE ${tableSql(db, table)}`);
  });
}
