import { readFileSync } from 'node:fs';
import { type ConnectionOptions, createSecureContext, type SecureVersion } from 'node:tls';
import { invalidOption } from '../../shared/errors.js';
import { discreetReasonOf, quoted, reasonOf } from '../../shared/messages.js';
import type { Properties } from './properties.js';

const VERSIONS: readonly SecureVersion[] = ['TLSv1.2', 'TLSv1.3'];
const PEM_BLOCK = /(-----BEGIN [A-Z\d ]+-----)([A-Za-z\d+/=\s]+)(-----END [A-Z\d ]+-----)/g;

/** The options of node:tls that the `ssl.` properties stand for, and over them the user's `own`. */
export function tlsOf(properties: Properties, own: ConnectionOptions | undefined): ConnectionOptions {
  const trusted = pemOf(properties, 'ssl.truststore.certificates') ?? storeOf(properties, 'truststore');
  const checksName = properties.word('ssl.endpoint.identification.algorithm') !== '';
  const tls: ConnectionOptions = {
    ...(trusted && { ca: trusted }),
    ...identityOf(properties),
    ...versionsOf(properties),
    ...(!checksName && { checkServerIdentity: () => undefined }),
  };
  tryOut(
    tls,
    'The key store of the ssl. properties',
    'Check it, ssl.key.password and ssl.keystore.password.',
  );
  if (own) tryOut({ ...tls, ...own }, 'clientOptions.tls', 'Check its keys, certificates and passphrase.');
  return { ...tls, ...own };
}

/** Otherwise the mistake would pass for a broker that cannot be reached. */
function tryOut(tls: ConnectionOptions, subject: string, cure: string): void {
  try {
    createSecureContext(tls);
  } catch (error) {
    throw invalidOption(`${subject} cannot be used: ${discreetReasonOf(error)} ${cure}`);
  }
}

function identityOf(properties: Properties): ConnectionOptions {
  const store = storeOf(properties, 'keystore');
  if (store && !isPem(store)) return { pfx: store, passphrase: properties.text('ssl.keystore.password') };
  const key = pemOf(properties, 'ssl.keystore.key') ?? store;
  const cert = pemOf(properties, 'ssl.keystore.certificate.chain') ?? store;
  if (!key !== !cert)
    throw invalidOption('Give both ssl.keystore.key and ssl.keystore.certificate.chain, or neither.');
  return key ? { key, cert, passphrase: properties.text('ssl.key.password') } : {};
}

function versionsOf(properties: Properties): ConnectionOptions {
  const listed = properties.word('ssl.enabled.protocols')?.split(/\s*,\s*/);
  const newest = properties.word('ssl.protocol') === 'tlsv1.2' ? 1 : 2;
  const allowed = VERSIONS.slice(0, newest).filter(
    (version) => listed?.includes(version.toLowerCase()) ?? true,
  );
  if (allowed.length === 0)
    throw invalidOption('ssl.enabled.protocols and ssl.protocol must allow TLSv1.2 or TLSv1.3.');
  return { minVersion: allowed[0], maxVersion: allowed.at(-1) };
}

const isPem = (content: Buffer): boolean => content.includes('-----BEGIN ');

/** A properties file turns line ends into spaces, which Java takes and OpenSSL does not. */
function pemOf(properties: Properties, name: string): string | undefined {
  const text = properties.text(name);
  if (text === undefined) return undefined;
  const blocks = Array.from(
    text.matchAll(PEM_BLOCK),
    ([, begin, body, end]) => `${begin}\n${body!.trim().replace(/\s+/g, '\n')}\n${end}\n`,
  );
  if (blocks.length === 0)
    throw invalidOption(`The property "${name}" must be PEM text, with its BEGIN and END lines.`);
  return blocks.join('');
}

function storeOf(properties: Properties, store: 'truststore' | 'keystore'): Buffer | undefined {
  const name = `ssl.${store}.location`;
  const path = properties.text(name);
  if (path === undefined) return undefined;
  if (path.includes('-----')) throw invalidOption(`The property "${name}" must be a path, and not PEM text.`);
  let content: Buffer;
  try {
    content = readFileSync(path);
  } catch (error) {
    throw invalidOption(`The file of "${name}" cannot be read: ${reasonOf(error)}`);
  }
  // PKCS #12 starts as every DER sequence does.
  if (isPem(content) || (store === 'keystore' && content[0] === 0x30)) return content;
  const [kinds, command] =
    store === 'keystore'
      ? ['PEM or PKCS12', 'keytool -importkeystore -deststoretype PKCS12']
      : ['PEM', 'keytool -list -rfc'];
  throw invalidOption(`${quoted(path)}, the file of "${name}", is not ${kinds}. Convert it with: ${command}`);
}
