import { readFileSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { classPathOf, QUICK_JVM } from './programs.js';
import { isListening } from './server.js';

const EXPORTED = [
  'java.base/jdk.internal.misc',
  'java.base/jdk.internal.ref',
  'java.base/sun.nio.ch',
  'java.rmi/sun.rmi.registry',
  'java.rmi/sun.rmi.server',
  'java.management/com.sun.jmx.remote.security',
  'java.management.rmi/com.sun.jmx.remote.internal.rmi',
];
const OPENED = [
  'java.lang',
  'java.lang.reflect',
  'java.io',
  'java.nio',
  'java.net',
  'java.math',
  'java.util',
  'java.util.concurrent',
  'java.util.concurrent.atomic',
  'sun.nio.ch',
  'jdk.internal.misc',
  'jdk.internal.ref',
];

/** Its user and its password are both "cassandra". `jvm` is for a benchmark. */
export function cassandraNode(jvm = QUICK_JVM) {
  return {
    name: 'cassandra',
    ports: ['cql', 'storage'],
    setUp({ folder, ports }) {
      const settings = {
        partitioner: 'org.apache.cassandra.dht.Murmur3Partitioner',
        endpoint_snitch: 'SimpleSnitch',
        num_tokens: 1,
        listen_address: '127.0.0.1',
        rpc_address: '127.0.0.1',
        storage_port: ports.storage,
        native_transport_port: ports.cql,
        seed_provider: [
          {
            class_name: 'org.apache.cassandra.locator.SimpleSeedProvider',
            parameters: [{ seeds: `127.0.0.1:${ports.storage}` }],
          },
        ],
        commitlog_sync: 'periodic',
        commitlog_sync_period: '10s',
        authenticator: 'PasswordAuthenticator',
        auto_snapshot: false,
      };
      // JSON is YAML too.
      writeFileSync(join(folder, 'cassandra.yaml'), JSON.stringify(settings));
      const appender =
        '<appender name="out" class="ch.qos.logback.core.ConsoleAppender"><encoder><pattern>%level %msg%n</pattern></encoder></appender>';
      writeFileSync(
        join(folder, 'logback.xml'),
        `<configuration>${appender}<root level="INFO"><appender-ref ref="out"/></root></configuration>`,
      );
    },
    async command({ folder }) {
      const classPath = await classPathOf('org.apache.cassandra:cassandra-all:5.0.9');
      const properties = {
        'cassandra.config': `file://${folder}/cassandra.yaml`,
        'cassandra.storagedir': join(folder, 'data'),
        'cassandra-foreground': true,
        'cassandra.skip_wait_for_gossip_to_settle': 0,
        'cassandra.ring_delay_ms': 0,
        'cassandra.superuser_setup_delay_ms': 0,
        'cassandra.auth_bcrypt_gensalt_log2_rounds': 4,
        // Otherwise each new table waits for the disk.
        'cassandra.test.flush_local_schema_changes': false,
        'logback.configurationFile': 'logback.xml',
      };
      const args = [
        ...[
          ...jvm,
          '-Xmx1g',
          `-javaagent:${classPath.split(delimiter).find((path) => path.includes('jamm'))}`,
        ],
        ...EXPORTED.map((name) => `--add-exports=${name}=ALL-UNNAMED`),
        ...OPENED.map((name) => `--add-opens=java.base/${name}=ALL-UNNAMED`),
        ...Object.entries(properties).map(([name, value]) => `-D${name}=${value}`),
      ];
      return {
        program: 'java',
        args: [...args, '-cp', classPath, 'org.apache.cassandra.service.CassandraDaemon'],
      };
    },
    isReady: async ({ folder, ports }) =>
      readFileSync(join(folder, 'server.log'), 'utf8').includes('Created default superuser') &&
      isListening(ports.cql),
  };
}

export default cassandraNode();
