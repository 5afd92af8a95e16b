import type { ConnectionOptions, SASLOptions } from '@platformatic/kafka';
import { checkOptions, OptionRules } from '../../../index.js';
import { invalidOption } from '../../shared/errors.js';
import type { Properties } from './properties.js';
import { ANYTHING } from './property-rules.js';
import { tlsOf } from './tls.js';

export interface Address {
  readonly host: string;
  readonly port: number;
}

/** How to reach a cluster. */
export interface ConnectionSettings {
  readonly bootstrap: readonly Address[];
  readonly clientId: string;
  readonly connectTimeoutMs: number;
  readonly requestTimeoutMs: number;
  /** A function, so that no inspection shows the secrets. */
  readonly security: () => Pick<ConnectionOptions, 'tls' | 'sasl' | 'tlsServerName'>;
}

const ADDRESS = /^(?:(\w+):\/\/)?(?:\[([\da-f:.%\w]+)\]|([\w.-]+)):(\d{1,5})$/i;
const MILLISECONDS = OptionRules.integer(1, 2 ** 31 - 1);

export function connectionOf(
  owner: string,
  properties: Properties,
  clientOptions: unknown = {},
): ConnectionSettings {
  const own = checkedClientOptions(owner, clientOptions);
  const protocol = properties.word('security.protocol') ?? 'plaintext';
  const ownTls = own.tls ?? own.ssl;
  const [hasTls, hasSasl] = [protocol.endsWith('ssl') || !!ownTls, protocol.startsWith('sasl') || !!own.sasl];
  refuseUnused(properties, hasTls, /^ssl\.(key|trust)store\./, 'SSL or SASL_SSL');
  refuseUnused(
    properties,
    hasSasl,
    /^sasl\.(jaas|username|password|mechanism)/,
    'SASL_SSL or SASL_PLAINTEXT',
  );
  const security = {
    tls: hasTls ? tlsOf(properties, ownTls) : undefined,
    sasl: own.sasl ? withTokenCheck(own.sasl) : hasSasl ? saslOf(properties) : undefined,
    tlsServerName: own.tlsServerName,
  };
  return {
    bootstrap: addressesOf(owner, properties.text('bootstrap.servers') ?? '', hasTls),
    clientId: properties.text('client.id') ?? 'headwater',
    connectTimeoutMs: own.connectTimeout ?? properties.number('socket.connection.setup.timeout.ms', 10_000),
    requestTimeoutMs: own.requestTimeout ?? properties.number('request.timeout.ms', 30_000),
    security: () => security,
  };
}

function checkedClientOptions(owner: string, given: unknown): ConnectionOptions {
  const subject = `clientOptions of ${owner}`;
  if (!OptionRules.object.test(given)) throw invalidOption(`The ${subject} must be an object.`);
  const timeouts = { connectTimeout: MILLISECONDS, requestTimeout: MILLISECONDS };
  checkOptions(subject, given, {
    tls: ANYTHING,
    ssl: ANYTHING,
    sasl: ANYTHING,
    tlsServerName: ANYTHING,
    ...timeouts,
  });
  const options = given as ConnectionOptions;
  for (const name of ['tls', 'ssl', 'sasl'] as const) {
    if (options[name] !== undefined && !OptionRules.object.test(options[name]))
      throw invalidOption(`The option "${name}" in the ${subject} must be an object.`);
  }
  if (options.sasl) {
    const mechanism = OptionRules.oneOf('PLAIN', 'SCRAM-SHA-256', 'SCRAM-SHA-512', 'OAUTHBEARER', 'GSSAPI');
    if (!mechanism.test(options.sasl.mechanism))
      throw invalidOption(`The sasl.mechanism in the ${subject} must be ${mechanism.expected}.`);
  }
  return options;
}

/** Java's client would connect without that protection, and say nothing. */
function refuseUnused(properties: Properties, isUsed: boolean, names: RegExp, protocols: string): void {
  const unused = !isUsed && properties.names().find((name) => names.test(name));
  if (unused)
    throw invalidOption(`The property "${unused}" has no effect unless security.protocol is ${protocols}.`);
}

function addressesOf(owner: string, list: string, hasTls: boolean): Address[] {
  const entries = list.split(/[\s,]+/).filter(Boolean);
  const matches = entries.map((entry) => ADDRESS.exec(entry));
  if (
    matches.length === 0 ||
    matches.some((match) => !match || !OptionRules.integer(1, 65_535).test(Number(match[4])))
  )
    throw invalidOption(
      `${owner} needs the property "bootstrap.servers", in the form "host:9092,other:9092".`,
    );
  if (!hasTls && matches.some((match) => /ssl$/i.test(match![1] ?? '')))
    throw invalidOption(
      'An address in "bootstrap.servers" starts with SSL://, but security.protocol has no SSL.',
    );
  return matches.map((match) => ({ host: match![2] ?? match![3]!, port: Number(match![4]) }));
}

/** A broker refuses a token with a reason in place of an empty answer, which the client takes for success. */
function withTokenCheck(sasl: SASLOptions): SASLOptions {
  if (sasl.mechanism !== 'OAUTHBEARER' || sasl.authenticate || sasl.authBytesValidator) return sasl;
  return {
    ...sasl,
    authBytesValidator(answer, done) {
      if (answer.length === 0) done(null, answer);
      else done(new Error(`The broker refused the token: ${answer.toString()}`));
    },
  };
}

function saslOf(properties: Properties): SASLOptions {
  const mechanism = properties.word('sasl.mechanism')?.toUpperCase();
  if (mechanism !== 'PLAIN' && mechanism !== 'SCRAM-SHA-256' && mechanism !== 'SCRAM-SHA-512') {
    throw invalidOption(
      'Set sasl.mechanism to PLAIN, SCRAM-SHA-256 or SCRAM-SHA-512. For OAUTHBEARER or GSSAPI, pass clientOptions.sasl.',
    );
  }
  const login = jaasOptions(properties.text('sasl.jaas.config') ?? '');
  const username = properties.text('sasl.username') ?? login.get('username');
  const password = properties.text('sasl.password') ?? login.get('password');
  if (!username || !password) {
    throw invalidOption(
      `${mechanism} needs the property "sasl.jaas.config", in the form: LoginModule required username="…" password="…";`,
    );
  }
  return { mechanism, username, password };
}

function jaasOptions(entry: string): Map<string, string> {
  const options = entry.matchAll(/([\w.]+)\s*=\s*(?:"((?:[^"\\]|\\.)*)"|'((?:[^'\\]|\\.)*)'|([^\s;"']+))/g);
  return new Map(
    Array.from(options, ([, name, double, single, bare]) => [
      name!,
      bare ?? (double ?? single!).replace(/\\(.)/g, '$1'),
    ]),
  );
}
