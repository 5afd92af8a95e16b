import type { Client, DatabaseError as ServerError, QueryArrayResult } from 'pg';
import { invalidOption } from '../../shared/errors.js';
import { quoted, reasonOf } from '../../shared/messages.js';
import { noIndex, type Table, type TableName } from '../columns.js';
import { DatabaseError, type Fault, hasFault } from '../errors.js';
import type { NewColumn } from '../write/options.js';
import { CopyIn } from './copy-in.js';
import { CopyRows } from './copy-rows.js';
import { type Cell, type Connection, type Destination, type ResultPage, ROW_NUMBER } from './driver.js';
import { numberPlaceholders } from './placeholders.js';
import { describe, resultKindOf, sqlTypeOf } from './postgres-schema.js';
import {
  doubleQuoted,
  insertSql,
  namesSql,
  onConflictSql,
  stagedRowsSql,
  tableSql,
  undoToSavepoint,
  withSavepoint,
} from './sql.js';

const LONGEST_NAME_BYTES = 63;
const AS_TEXT = { getTypeParser: () => (text: string) => text };

/** By the SQLSTATE's class. An error that has none is not the server's. */
export function faultOf(error: unknown): Fault {
  const { code = '', severity, message } = error as ServerError;
  if (severity === undefined) return message?.includes('SASL') ? 'access' : 'connection';
  if (/^(080|57P|53300|25P03|25006)/.test(code)) return 'connection';
  if (/^(28|42501)/.test(code)) return 'access';
  if (/^(22|23|44|P0001|54000)/.test(code)) return 'row';
  return /^(40|55P03)/.test(code) ? 'conflict' : 'request';
}

export class PostgresConnection implements Connection<CopyRows> {
  readonly dialect = 'postgres';
  readonly tableOptions: string = '';
  readonly where: string;
  readonly #client: Client;
  /** What ended the connection while it was idle. */
  #lost: unknown;

  constructor(client: Client) {
    this.#client = client.on('error', (error) => (this.#lost ??= error));
    this.where = `PostgreSQL at ${client.host}:${client.port}`;
  }

  quote(identifier: string): string {
    if (Buffer.byteLength(identifier) <= LONGEST_NAME_BYTES) return doubleQuoted(identifier);
    throw invalidOption(
      `PostgreSQL would cut the name ${quoted(identifier)} to ${LONGEST_NAME_BYTES} bytes. Shorten it.`,
    );
  }

  async run(sql: string, parameters: readonly Cell[] = []): Promise<Cell[][]> {
    return (await this.#query(sql, parameters)).rows;
  }

  async *stream(sql: string, parameters: readonly Cell[], pageSize: number): AsyncGenerator<ResultPage> {
    await this.run('BEGIN READ ONLY');
    await this.run(`DECLARE headwater NO SCROLL CURSOR FOR ${sql}`, parameters);
    const fetch = (): Promise<QueryArrayResult<Cell[]>> =>
      this.#query(`FETCH ${pageSize} FROM headwater`, []);
    for (let next: ReturnType<typeof fetch> | undefined = fetch(); next;) {
      const { fields, rows }: QueryArrayResult<Cell[]> = await next;
      // The server works on the next page meanwhile.
      next = rows.length === pageSize ? fetch() : undefined;
      next?.catch(() => {});
      yield {
        rows,
        columns: fields.map(({ name, dataTypeID }) => ({ name, kind: resultKindOf(dataTypeID) })),
      };
    }
  }

  async hasSchema(schema: string): Promise<boolean> {
    return (await this.run('SELECT 1 FROM pg_namespace WHERE nspname::text = ?', [schema])).length > 0;
  }

  describe(table: TableName): Promise<Table | undefined> {
    return describe(this, table);
  }

  sqlTypeOf(column: NewColumn): string {
    return sqlTypeOf(column);
  }

  async checkWritable(table: Table, key: readonly string[]): Promise<void> {
    if (key.length === 0) return;
    const destination = { table, key, columns: table.columns.filter(({ name }) => key.includes(name)) };
    // Planning finds the index, and writes nothing.
    const values = `OVERRIDING SYSTEM VALUE VALUES (${key.map(() => 'DEFAULT').join()})`;
    await this.run(
      `EXPLAIN ${insertSql(this, destination)} ${values} ${onConflictSql(this, destination)}`,
    ).catch((error: DatabaseError) => {
      throw (error.cause as ServerError | undefined)?.code === '42P10' ? noIndex(table, key) : error;
    });
  }

  async begin(): Promise<void> {
    // At a stricter level, a transaction that has waited in `exclude` would not see what the other has done.
    await this.run('BEGIN ISOLATION LEVEL READ COMMITTED');
  }

  async exclude(name: string): Promise<void> {
    await this.run('SELECT pg_advisory_xact_lock(hashtextextended(?, 0))', [name]);
  }

  async lockTable(table: TableName): Promise<void> {
    await this.run(`LOCK TABLE ${tableSql(this, table)}`);
  }

  async checkConstraints(): Promise<void> {
    await this.run('SET CONSTRAINTS ALL IMMEDIATE');
  }

  async end(how: 'COMMIT' | 'ROLLBACK'): Promise<void> {
    await this.run(how);
  }

  createRows(): CopyRows {
    return new CopyRows();
  }

  async append(destination: Destination, rows: CopyRows, start: number, end: number): Promise<void> {
    const { table, columns, key } = destination;
    const copyTo = (into: TableName): string =>
      `COPY ${tableSql(this, into)} (${namesSql(this, columns)}) FROM STDIN`;
    // COPY cannot upsert, so such rows pass through a temporary table.
    const passage = { schema: 'pg_temp', name: 'headwater_rows' };
    const types = columns.map(({ name, sqlType }) => `${this.quote(name)} ${sqlType}`).join(', ');
    const statements =
      key.length === 0
        ? copyTo(table)
        : `CREATE TABLE IF NOT EXISTS pg_temp.headwater_rows (${ROW_NUMBER} bigserial, ${types});
           TRUNCATE pg_temp.headwater_rows; ${copyTo(passage)};
           ${this.#mergeSql(destination, passage, 0, Number.MAX_SAFE_INTEGER)}`;
    const copy = new CopyIn(
      `SAVEPOINT headwater; ${statements}; RELEASE SAVEPOINT headwater`,
      rows.slice(start, end),
    );
    try {
      await this.#client.query(copy).done;
    } catch (cause) {
      const error = this.#translate(cause);
      if (hasFault(error, 'row')) await undoToSavepoint(this);
      throw error;
    }
  }

  merge(destination: Destination, staging: TableName, start: number, end: number): Promise<void> {
    return withSavepoint(this, () => this.run(this.#mergeSql(destination, staging, start, end)));
  }

  async close(): Promise<void> {
    const ended = this.#client.end();
    // A server that has gone silent never closes its side.
    setImmediate(() => this.#client.connection.stream.destroy());
    await ended.catch(() => {});
  }

  #mergeSql(destination: Destination, staging: TableName, start: number, end: number): string {
    const { columns, key } = destination;
    const rows = `${namesSql(this, columns)} ${stagedRowsSql(this, staging, start, end)}`;
    // One statement may not change a row twice.
    const select =
      key.length === 0
        ? `SELECT ${rows} ORDER BY ${ROW_NUMBER}`
        : `SELECT DISTINCT ON (${namesSql(this, key)}) ${rows} ORDER BY ${namesSql(this, key)}, ${ROW_NUMBER} DESC`;
    // As COPY does, it takes the values that are given for an identity column.
    return `${insertSql(this, destination)} OVERRIDING SYSTEM VALUE ${select} ${onConflictSql(this, destination)}`;
  }

  async #query(sql: string, parameters: readonly Cell[]): Promise<QueryArrayResult<Cell[]>> {
    const text = parameters.length > 0 ? numberPlaceholders(sql) : sql;
    // The extended protocol takes one statement only.
    const query = {
      text,
      values: [...parameters],
      rowMode: 'array',
      types: AS_TEXT,
      queryMode: 'extended',
    } as const;
    try {
      return await this.#client.query<Cell[]>(query as typeof query & { values: Cell[] });
    } catch (cause) {
      throw this.#translate(cause);
    }
  }

  #translate(thrown: unknown): DatabaseError {
    const cause = (this.#lost ?? thrown) as ServerError;
    const reason = [cause, cause.detail, cause.hint].filter(Boolean).map(reasonOf).join(' ');
    return DatabaseError.of(this.#lost ? 'connection' : faultOf(cause), this.where, cause, reason);
  }
}
