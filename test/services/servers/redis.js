import { furnish, PASSWORD } from './accounts.js';
import { outputOf } from './programs.js';
import { isListening } from './server.js';

/** Runs redis-cli. */
export const redisCli = ({ ports }, args, input) =>
  outputOf('redis-cli', ['-h', '127.0.0.1', '-p', ports.plain, ...args], {
    input,
    env: { ...process.env, REDISCLI_AUTH: PASSWORD },
  });

export function redisServer({ isClustered } = {}) {
  return {
    name: isClustered ? 'redis-node' : 'redis',
    ports: ['plain', 'tls', 'bus'],
    setUp: ({ folder }) => furnish(folder),
    command({ ports }) {
      const settings = {
        bind: '127.0.0.1',
        port: ports.plain,
        requirepass: PASSWORD,
        save: '',
        appendonly: 'yes',
        'tls-port': ports.tls,
        'tls-cert-file': 'cert.pem',
        'tls-key-file': 'key.pem',
        'tls-auth-clients': 'no',
        ...(isClustered && {
          'cluster-enabled': 'yes',
          'cluster-port': ports.bus,
          'cluster-announce-ip': '127.0.0.1',
        }),
      };
      return {
        program: 'redis-server',
        args: Object.entries(settings).flatMap(([name, value]) => [`--${name}`, value]),
      };
    },
    isReady: async (server) =>
      (await isListening(server.ports.plain)) && (await redisCli(server, ['PING'])) === 'PONG\n',
  };
}

export default redisServer();
