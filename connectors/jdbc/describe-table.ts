import { OptionRules } from '../../index.js';
import { invalidOption } from '../shared/errors.js';
import type { JdbcColumn } from './columns.js';
import { Database, findTable } from './database.js';
import { checkJdbcOptions, type JdbcConnectionOptions } from './options.js';

/** The columns of a table, in their order. Undefined if there is no such table, or no such SQLite file. */
export async function describeTable(
  options: JdbcConnectionOptions & { readonly table: string },
): Promise<readonly JdbcColumn[] | undefined> {
  checkJdbcOptions('describeTable', options, { table: OptionRules.text });
  if (options.table === undefined) throw invalidOption('describeTable needs the option "table".');
  const database = new Database(options);
  try {
    return (await database.using('read', (connection) => findTable(connection, options.table)))?.columns;
  } catch (error) {
    if ((error as { code?: string }).code === 'FILE_NOT_FOUND') return undefined;
    throw error;
  }
}
