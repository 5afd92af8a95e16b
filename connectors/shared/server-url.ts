// No message here shows a part of the URL, since a password with an unescaped mark can end up in any part.
import { invalidOption } from './errors.js';
import { addressOf } from './messages.js';

export const ESCAPING: string =
  'In a user or a password, write @ as %40, / as %2F, ? as %3F, # as %23 and % as %25.';

export interface ServerUrl {
  readonly isTls: boolean;
  readonly host: string;
  readonly port: number;
  /** The host, unless it is an IP address, which TLS must not be given as the server's name. */
  readonly serverName: string | undefined;
  /** The host and the port, for messages. */
  readonly address: string;
  readonly user: string | undefined;
  readonly password: string | undefined;
  /** Decoded, and without its first slash. */
  readonly path: string;
  readonly parameters: Readonly<Record<string, string>>;
}

export interface UrlForm {
  /** That of plain connections. With an "s" after it, they use TLS. */
  readonly scheme: string;
  readonly port: number;
  readonly tlsPort: number;
  /** What may follow the port, as the error shows it. */
  readonly tail: string;
  readonly path: RegExp;
  readonly parameters?: readonly string[];
}

export function parseServerUrl(owner: string, text: string, form: UrlForm): ServerUrl {
  const parsed = attempt(text, form);
  if (parsed) return parsed;
  throw invalidOption(
    `The url of ${owner} must have the form ${form.scheme}://user:password@host:port${form.tail}, or ${form.scheme}s:// for TLS. ${ESCAPING}`,
  );
}

function attempt(text: string, form: UrlForm): ServerUrl | undefined {
  try {
    const url = new URL(text);
    const isTls = url.protocol === `${form.scheme}s:`;
    const host = url.hostname.replace(/^\[|\]$/g, '');
    const path = decodeURIComponent(url.pathname.slice(1));
    const parameters = Object.fromEntries(url.searchParams);
    const hasStrayMark = url.hash !== '' || `${url.pathname}${url.search}`.includes('@');
    const hasUnknown = Object.keys(parameters).some((name) => !form.parameters?.includes(name));
    if (!isTls && url.protocol !== `${form.scheme}:`) return undefined;
    if (host === '' || hasStrayMark || hasUnknown || !form.path.test(path)) return undefined;
    const port = url.port === '' ? (isTls ? form.tlsPort : form.port) : Number(url.port);
    const [user, password] = [url.username, url.password].map(
      (part) => decodeURIComponent(part) || undefined,
    );
    const serverName = /^[\d.]+$|:/.test(host) ? undefined : host;
    return {
      isTls,
      host,
      port,
      serverName,
      address: addressOf(host, port),
      user,
      password,
      path,
      parameters,
    };
  } catch {
    return undefined;
  }
}
