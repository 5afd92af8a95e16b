// Elasticsearch and OpenSearch, from the small distributions that their makers publish for the tests of plugins.
import { pbkdf2Sync, randomBytes } from 'node:crypto';
import { mkdirSync, realpathSync, renameSync, writeFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { PASSWORD, unprivileged } from './accounts.js';
import { classPathOf, outputOf } from './programs.js';

const AUTHORIZATION = `Basic ${btoa(`tester:${PASSWORD}`)}`;

/** One request by plain HTTP. Gives the JSON of the answer, and throws unless that is a success. */
export async function ask({ ports }, method, path, body) {
  const headers = { authorization: AUTHORIZATION, 'content-type': 'application/json' };
  const response = await fetch(`http://127.0.0.1:${ports.http}${path}`, {
    method,
    headers,
    body: body && JSON.stringify(body),
  });
  if (!response.ok) throw new Error(`${method} ${path}: ${await response.text()}`);
  return response.json();
}

function hashOf(password) {
  const salt = randomBytes(32);
  return `{PBKDF2}1000$${salt.toString('base64')}$${pbkdf2Sync(password, salt, 1000, 32, 'sha512').toString('base64')}`;
}

/** Only Elasticsearch comes with logins. There "tester" may do all, and "writer" only write to indexes named open-*. */
function addUsers(config) {
  writeFileSync(join(config, 'users'), `tester:${hashOf(PASSWORD)}\nwriter:${hashOf(PASSWORD)}\n`);
  writeFileSync(join(config, 'users_roles'), 'superuser:tester\nwriting:writer\n');
  const writing = { indices: [{ names: ['open-*'], privileges: ['write', 'auto_configure'] }] };
  writeFileSync(join(config, 'roles.yml'), `writing: ${JSON.stringify(writing)}\n`);
}

/** `jvm` is for a benchmark. */
export function searchServer(name, version, jvm = ['-XX:TieredStopAtLevel=1', '-XX:+UseSerialGC']) {
  const isElastic = name === 'elasticsearch';
  return {
    name,
    ports: ['http', 'transport'],
    async setUp({ folder, ports }) {
      const [zip] = (
        await classPathOf(`org.${name}.distribution.integ-test-zip:${name}:${version}:zip`)
      ).split(delimiter);
      await outputOf('unzip', ['-q', zip], { cwd: folder });
      renameSync(join(folder, `${name}-${version}`), join(folder, 'home'));
      mkdirSync(join(folder, 'tmp'));
      const config = join(folder, 'home/config');
      const settings = {
        'discovery.type': 'single-node',
        'network.host': '127.0.0.1',
        'http.port': ports.http,
        'transport.port': ports.transport,
        'cluster.routing.allocation.disk.threshold_enabled': false,
        // Small enough for a test to pass them.
        'http.max_content_length': '8mb',
        'thread_pool.write.size': 2,
        'thread_pool.write.queue_size': 8,
        ...(isElastic && {
          'xpack.security.enabled': true,
          'xpack.security.autoconfiguration.enabled': false,
        }),
      };
      writeFileSync(
        join(config, `${name}.yml`),
        Object.entries(settings)
          .map(([key, value]) => `${key}: ${value}\n`)
          .join(''),
      );
      writeFileSync(
        join(config, 'jvm.options'),
        ['-Xms1g', '-Xmx1g', '-XX:-AlwaysPreTouch', `-Djava.io.tmpdir=${folder}/tmp`, ...jvm, ''].join('\n'),
      );
      if (isElastic) addUsers(config);
      const { uid, gid } = await unprivileged();
      if (uid) await outputOf('chown', ['-R', `${uid}:${gid}`, folder]);
    },
    async command({ folder }) {
      const java = realpathSync((await outputOf('sh', ['-c', 'command -v java'])).trim());
      const [prefix, home] = [isElastic ? 'ES' : 'OPENSEARCH', dirname(dirname(java))];
      const env = {
        PATH: '/usr/bin:/bin',
        [`${prefix}_JAVA_HOME`]: home,
        [`${prefix}_TMPDIR`]: join(folder, 'tmp'),
      };
      return { program: join(folder, 'home/bin', name), args: [], env, ...(await unprivileged()) };
    },
    isReady: (server) => ask(server, 'GET', '/_cluster/health?wait_for_status=yellow').catch(() => false),
  };
}
