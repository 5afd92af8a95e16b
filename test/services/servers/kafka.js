import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { furnish, PASSWORD } from './accounts.js';
import { classPathOf, outputOf, QUICK_JVM } from './programs.js';
import { isListening } from './server.js';

const VERSION = '4.4.0';
const CLUSTER_ID = 'aGVhZHdhdGVyLXRlc3RzIQ';
const SECURITY = 'org.apache.kafka.common.security';

const classPath = () =>
  classPathOf(`org.apache.kafka:kafka_2.13:${VERSION}`, 'org.slf4j:slf4j-simple:1.7.36');

/** The arguments of `java` for a class of Kafka's, or for a source file that uses them. */
export async function javaArguments(flags, ...program) {
  return [...flags, '-Dorg.slf4j.simpleLogger.defaultLogLevel=warn', '-cp', await classPath(), ...program];
}

export const addressOf = ({ ports }) => `127.0.0.1:${ports.plain}`;

export const kcat = (server, args, input) => outputOf('kcat', ['-b', addressOf(server), ...args], { input });

/** The ports "sasl" and "saslTls" want the password of "tester", and "tls" a client's certificate: the server's own will do. */
function securitySettings(folder) {
  const pem = (name) => readFileSync(join(folder, name), 'utf8');
  writeFileSync(join(folder, 'both.pem'), pem('key.pem') + pem('cert.pem'));
  const scram = `${SECURITY}.scram.ScramLoginModule required;`;
  return {
    'sasl.enabled.mechanisms': 'PLAIN,SCRAM-SHA-512,OAUTHBEARER',
    'listener.name.sasl.plain.sasl.jaas.config': `${SECURITY}.plain.PlainLoginModule required user_tester="${PASSWORD}";`,
    'listener.name.sasl.scram-sha-512.sasl.jaas.config': scram,
    'listener.name.sasl.oauthbearer.sasl.jaas.config': `${SECURITY}.oauthbearer.OAuthBearerLoginModule required unsecuredLoginStringClaim_sub="broker";`,
    'listener.name.sasl.connections.max.reauth.ms': 2000,
    'listener.name.both.sasl.enabled.mechanisms': 'SCRAM-SHA-512',
    'listener.name.both.scram-sha-512.sasl.jaas.config': scram,
    'ssl.keystore.type': 'PEM',
    'ssl.keystore.location': join(folder, 'both.pem'),
    'ssl.truststore.type': 'PEM',
    'ssl.truststore.location': join(folder, 'cert.pem'),
    'ssl.client.auth': 'required',
  };
}

function settingsOf({ folder, ports }, first) {
  const listeners = (host, proxied) => [
    `PLAIN://127.0.0.1:${ports.plain}`,
    `SASL://127.0.0.1:${ports.sasl}`,
    `TLS://${host}:${ports.tls}`,
    `BOTH://${host}:${ports.saslTls}`,
    `PROXIED://127.0.0.1:${proxied}`,
  ];
  const controller = `127.0.0.1:${(first?.ports ?? ports).controller}`;
  return {
    'node.id': first ? 2 : 1,
    'process.roles': first ? 'broker' : 'broker,controller',
    'controller.quorum.voters': `1@${controller}`,
    'controller.listener.names': 'CONTROLLER',
    'inter.broker.listener.name': 'PLAIN',
    listeners: [...listeners('127.0.0.1', ports.proxied), ...(first ? [] : [`CONTROLLER://${controller}`])],
    // Clients of the port "proxied" are sent to the port "proxy", where only a test may listen.
    'advertised.listeners': listeners('localhost', ports.proxy),
    'listener.security.protocol.map':
      'PLAIN:PLAINTEXT,SASL:SASL_PLAINTEXT,TLS:SSL,BOTH:SASL_SSL,PROXIED:PLAINTEXT,CONTROLLER:PLAINTEXT',
    'log.dirs': join(folder, 'data'),
    'num.network.threads': 1,
    'num.io.threads': 2,
    'offsets.topic.replication.factor': 1,
    'offsets.topic.num.partitions': 1,
    'transaction.state.log.replication.factor': 1,
    'transaction.state.log.min.isr': 1,
    'transaction.state.log.num.partitions': 1,
    'transaction.abort.timed.out.transaction.cleanup.interval.ms': 300,
    // In place of a week, so that tests meet ids which the broker has forgotten.
    'transactional.id.expiration.ms': 5000,
    'transaction.remove.expired.transaction.cleanup.interval.ms': 500,
    'group.initial.rebalance.delay.ms': 0,
    'broker.heartbeat.interval.ms': 300,
    'broker.session.timeout.ms': 4000,
    'log.cleaner.backoff.ms': 300,
    'log.cleaner.dedupe.buffer.size': 4_000_000,
    'log.initial.task.delay.ms': 0,
    // Tests give records small timestamps, which would otherwise count as long expired.
    'log.retention.ms': -1,
    ...securitySettings(folder),
  };
}

/** With `first`, a second broker of that server's cluster. One with other `settings` needs a `name` of its own. */
export function kafkaBroker({
  first,
  name = first ? 'kafka-2' : 'kafka',
  jvm = [...QUICK_JVM, '-Xmx512m'],
  settings,
} = {}) {
  return {
    name,
    ports: ['plain', 'sasl', 'tls', 'saslTls', 'proxied', 'proxy', 'controller'],
    async setUp(server) {
      await furnish(server.folder);
      const lines = Object.entries({ ...settingsOf(server, first), ...settings }).map(
        ([key, value]) => `${key}=${value}\n`,
      );
      writeFileSync(join(server.folder, 'server.properties'), lines.join(''));
      const format = ['format', '-t', CLUSTER_ID, '-c', 'server.properties'];
      if (!first) format.push('--add-scram', `SCRAM-SHA-512=[name=tester,password=${PASSWORD}]`);
      const args = await javaArguments(QUICK_JVM, 'kafka.tools.StorageTool', ...format);
      await outputOf('java', args, { cwd: server.folder });
    },
    command: async () => ({
      program: 'java',
      args: await javaArguments(jvm, 'kafka.Kafka', 'server.properties'),
    }),
    isReady: async (server) =>
      (await isListening(server.ports.plain)) && (await kcat(server, ['-L', '-m', '2']).catch(noBroker)),
  };
}

function noBroker(error) {
  if (error.message.startsWith('These tests need')) throw error;
  return false;
}

export default kafkaBroker();
