import { join } from 'node:path';
import { furnish, PASSWORD } from './accounts.js';
import { classPathOf, outputOf, QUICK_JVM } from './programs.js';
import { isListening } from './server.js';

const MODULES = ['broker', 'amqp', 'stomp', 'kahadb-store', 'jaas'].map(
  (name) => `org.apache.activemq:activemq-${name}:6.3.1`,
);

/** `jvm` is for a benchmark. */
export function activeMqBroker(jvm = QUICK_JVM) {
  return {
    name: 'activemq',
    ports: ['plain', 'tls', 'stomp'],
    async setUp({ folder }) {
      const request = 'pkcs12 -export -in cert.pem -inkey key.pem -out keys.p12 -passout pass:tester';
      await outputOf('openssl', request.split(' '), await furnish(folder));
    },
    command: async ({ ports }) => ({
      program: 'java',
      args: [
        ...[...jvm, '-Xmx1g', '-Djavax.net.ssl.keyStore=keys.p12', '-Djavax.net.ssl.keyStorePassword=tester'],
        ...[
          '-Dorg.slf4j.simpleLogger.defaultLogLevel=warn',
          '-cp',
          await classPathOf(...MODULES, 'org.slf4j:slf4j-simple:2.0.17'),
        ],
        ...[join(import.meta.dirname, 'ActiveMq.java'), PASSWORD, ports.plain, ports.tls, ports.stomp],
      ],
    }),
    isReady: ({ ports }) => isListening(ports.stomp),
  };
}

export default activeMqBroker();
