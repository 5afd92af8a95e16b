// No message here shows a part of the URL, since a password with an unescaped mark can end up in any part.
import { fileURLToPath } from 'node:url';
import { invalidOption } from '../shared/errors.js';
import { ESCAPING } from '../shared/server-url.js';

export interface ServerUrl {
  readonly system: 'PostgreSQL' | 'MySQL' | 'MariaDB';
  readonly host: string | undefined;
  readonly port: number | undefined;
  readonly database: string | undefined;
  readonly user: string | undefined;
  readonly password: string | undefined;
  /** By their names in lower case. */
  readonly parameters: ReadonlyMap<string, string>;
}

export interface FileUrl {
  readonly system: 'SQLite';
  readonly path: string;
}

const SYSTEMS = new Map<string | undefined, ServerUrl['system']>([
  ['postgres', 'PostgreSQL'],
  ['postgresql', 'PostgreSQL'],
  ['mysql', 'MySQL'],
  ['mariadb', 'MariaDB'],
]);

const TLS = 'ssl sslmode sslrootcert sslcert sslkey';
const READ = {
  PostgreSQL: `${TLS} host port options application_name applicationname currentschema`,
  MySQL: `${TLS} usessl requiressl verifyservercertificate allowpublickeyretrieval socket`,
};
/** They tune Java's drivers, in ways that ours need no tuning. */
const IGNORED =
  'rewritebatchedinserts rewritebatchedstatements preparethreshold defaultrowfetchsize stringtype tcpkeepalive ' +
  'servertimezone connectiontimezone useunicode characterencoding charset autoreconnect ' +
  'useserverprepstmts cacheprepstmts usecursorfetch uselegacydatetimecode connecttimeout connect_timeout logintimeout';

const FORMS =
  'Its form is postgres://user:password@host:port/database, the same with mysql:// or mariadb://, or sqlite:path.';

export function parseUrl(given: string): ServerUrl | FileUrl {
  const text = given.replace(/^jdbc:/i, '');
  const scheme = /^([a-z][a-z\d+.-]+):/i.exec(text)?.[1]!.toLowerCase();
  if (scheme === 'sqlite' || scheme === 'sqlite3') return fileUrl(text.slice(scheme.length + 1));
  if (scheme === undefined && /\.(db3?|sqlite3?)$/i.test(text)) return fileUrl(text);
  const system = SYSTEMS.get(scheme);
  if (!system || !text.startsWith('://', scheme!.length))
    throw invalidOption(`The URL is not that of a supported database. ${FORMS}`);
  try {
    return serverUrl(system, text);
  } catch (error) {
    if (error instanceof TypeError || error instanceof URIError)
      throw invalidOption(`The URL of the database is malformed. ${FORMS} ${ESCAPING}`);
    throw error;
  }
}

function fileUrl(rest: string): FileUrl {
  const path = rest.startsWith('file://') ? fileURLToPath(rest) : rest.replace(/^(\/\/|file:)/, '');
  if (path === '' || path === ':memory:')
    throw invalidOption(
      'An SQLite URL needs a file, as in sqlite:app.db. A database in memory ends with its connection.',
    );
  if (/\?\w+=/.test(path))
    throw invalidOption('An SQLite URL takes no parameters. Set clientOptions instead.');
  return { system: 'SQLite', path };
}

function serverUrl(system: ServerUrl['system'], text: string): ServerUrl {
  // libpq allows a user before an empty host.
  const hasNoHost = /^[^/]*\/\/[^/]*@\//.test(text);
  const url = new URL(hasNoHost ? text.replace('@/', '@localhost/') : text);
  if (url.hash !== '' || url.pathname.includes('@') || (url.pathname === '' && url.search.includes('@')))
    throw new TypeError('A password has an unescaped mark.');
  const decoded = (part: string): string | undefined => decodeURIComponent(part) || undefined;
  const parameters = new Map([...url.searchParams].map(([name, value]) => [name.toLowerCase(), value]));
  const read = `user password ${READ[system === 'PostgreSQL' ? system : 'MySQL']}`.split(' ');
  const unknown = [...parameters.keys()].findIndex(
    (name) => ![...read, ...IGNORED.split(' ')].includes(name),
  );
  if (unknown >= 0) {
    throw invalidOption(
      `Parameter ${unknown + 1} of the database's URL is not supported. Those that are: ${read.join(', ')}. Anything else belongs in clientOptions.`,
    );
  }
  return {
    system,
    host: parameters.get('host') ?? (hasNoHost ? undefined : decoded(url.hostname.replace(/^\[|\]$/g, ''))),
    port: Number(parameters.get('port') ?? url.port) || undefined,
    database: decoded(url.pathname.slice(1)),
    user: parameters.get('user') ?? decoded(url.username),
    password: parameters.get('password') ?? decoded(url.password),
    parameters,
  };
}
