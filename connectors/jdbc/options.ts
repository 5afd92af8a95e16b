import { type Duration, type OptionRule, OptionRules } from '../../index.js';
import { checkConnectorOptions } from '../shared/option-rules.js';

/** How to reach a database. */
export interface JdbcConnectionOptions {
  /** Such as `postgres://user:password@host/db`, `mysql://…`, `mariadb://…` or `sqlite:app.db`, with or without `jdbc:`. */
  readonly url: string;
  /** Takes the place of the user in the URL. */
  readonly user?: string | undefined;
  /** Takes the place of the password in the URL. */
  readonly password?: string | undefined;
  /** Options of `pg`, `mysql2` or `better-sqlite3` itself, such as `ssl`. They win over the URL. */
  readonly clientOptions?: Readonly<Record<string, unknown>> | undefined;
  /** How long the server may take to accept a connection. Default: 10 seconds. */
  readonly connectTimeout?: Duration | undefined;
}

const A_STRING: OptionRule = { expected: 'a string', test: (value) => typeof value === 'string' };

/** @internal */
export const NAMES: OptionRule = {
  expected: 'an array of different names, at least one',
  test: (value) =>
    Array.isArray(value) &&
    value.length > 0 &&
    value.every(OptionRules.text.test) &&
    new Set(value).size === value.length,
};

/**
 * Checks the connection's options and the given others. No message shows a value that may hold a password.
 * @internal
 */
export function checkJdbcOptions(
  owner: string,
  options: JdbcConnectionOptions,
  others: Readonly<Record<string, OptionRule>>,
): void {
  checkConnectorOptions(owner, options, {
    secrets: { url: OptionRules.text, password: A_STRING, clientOptions: OptionRules.object },
    rules: { user: OptionRules.text, connectTimeout: OptionRules.duration, ...others },
    required: ['url'],
  });
}
