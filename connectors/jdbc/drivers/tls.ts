import { readFileSync } from 'node:fs';
import { invalidOption } from '../../shared/errors.js';
import { reasonOf } from '../../shared/messages.js';

export type TlsMode = 'disable' | 'prefer' | 'require' | 'verify-ca' | 'verify-full';

export interface TlsSettings {
  readonly mode: TlsMode;
  readonly files: { readonly ca?: string; readonly cert?: string; readonly key?: string };
}

/** The names of libpq, of MySQL's Connector/J and of MariaDB's. */
const MODES: Readonly<Record<TlsMode, readonly string[]>> = {
  disable: ['disable', 'disabled', 'false', '0'],
  prefer: ['allow', 'prefer', 'preferred'],
  require: ['require', 'required', 'trust', 'no-verify'],
  'verify-ca': ['verify-ca', 'verify_ca'],
  'verify-full': ['verify-full', 'verify_identity', 'true', '1', ''],
};

/** What the databases' own clients do when nothing is said. */
export const PREFERRED: TlsSettings = { mode: 'prefer', files: {} };

/** What a URL's parameters say of TLS, if anything. */
export function tlsOf(parameters: ReadonlyMap<string, string>): TlsSettings | undefined {
  const files = Object.fromEntries(
    Object.entries({ ca: 'sslrootcert', cert: 'sslcert', key: 'sslkey' })
      .filter(([, name]) => parameters.has(name))
      .map(([option, name]) => [option, readPem(name, parameters.get(name)!)]),
  );
  const stated = ['sslmode', 'ssl', 'usessl', 'requiressl'].map((name) =>
    parameters.get(name)?.toLowerCase(),
  );
  const name =
    stated.find((value) => value !== undefined) ?? (Object.keys(files).length > 0 ? 'true' : undefined);
  if (name === undefined) return undefined;
  const modes = Object.keys(MODES) as TlsMode[];
  let mode = modes.find((other) => MODES[other].includes(name));
  if (!mode) throw invalidOption(`The sslmode in the database's URL must be one of ${modes.join(', ')}.`);
  if (name === 'true' && parameters.get('verifyservercertificate') === 'false') mode = 'require';
  // As libpq does.
  if (mode === 'require' && files.ca !== undefined) mode = 'verify-ca';
  return { mode, files };
}

function readPem(parameter: string, path: string): string {
  try {
    return readFileSync(path, 'utf8');
  } catch (error) {
    throw invalidOption(`Cannot read the ${parameter} of the database's URL: ${reasonOf(error)}`);
  }
}
