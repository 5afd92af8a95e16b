import { writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { furnish, PASSWORD } from './accounts.js';
import { outputOf } from './programs.js';
import { isListening } from './server.js';

/** Debian's /usr/sbin/rabbitmq-server would become the user rabbitmq, and use the machine's own folders. */
const PROGRAM = process.env.RABBITMQ_SERVER ?? '/usr/lib/rabbitmq/bin/rabbitmq-server';

const rabbitmq = {
  name: 'rabbitmq',
  ports: ['plain', 'tls', 'stomp', 'epmd', 'distribution'],
  async setUp({ folder, ports }) {
    await furnish(folder);
    const at = (port) => `[{"127.0.0.1", ${port}}]`;
    const settings = `[
      {rabbit, [
        {tcp_listeners, ${at(ports.plain)}}, {ssl_listeners, ${at(ports.tls)}},
        {ssl_options, [{certfile, "${folder}/cert.pem"}, {keyfile, "${folder}/key.pem"}]},
        {default_user, <<"tester">>}, {default_pass, <<"${PASSWORD}">>}
      ]},
      {rabbitmq_stomp, [{tcp_listeners, ${at(ports.stomp)}}]}
    ].\n`;
    writeFileSync(join(folder, 'advanced.config'), settings);
    writeFileSync(join(folder, 'plugins'), '[rabbitmq_stomp].\n');
  },
  // It has a port mapper of its own, which ends with it.
  command: ({ folder, ports }) => ({
    program: 'sh',
    args: ['-c', 'epmd & exec "$0"', PROGRAM],
    env: {
      ...process.env,
      HOME: folder,
      ERL_EPMD_ADDRESS: '127.0.0.1',
      ERL_EPMD_PORT: ports.epmd,
      RABBITMQ_NODENAME: `tests${ports.plain}@localhost`,
      RABBITMQ_DIST_PORT: ports.distribution,
      RABBITMQ_CONF_ENV_FILE: join(folder, 'none'),
      RABBITMQ_CONFIG_FILE: join(folder, 'rabbitmq'),
      RABBITMQ_ADVANCED_CONFIG_FILE: join(folder, 'advanced.config'),
      RABBITMQ_ENABLED_PLUGINS_FILE: join(folder, 'plugins'),
      RABBITMQ_MNESIA_BASE: join(folder, 'data'),
      RABBITMQ_LOG_BASE: folder,
      RABBITMQ_LOGS: '-',
      RABBITMQ_SERVER_ADDITIONAL_ERL_ARGS:
        '+sbwt none +sbwtdcpu none +sbwtdio none -kernel inet_dist_use_interface {127,0,0,1}',
    },
  }),
  isReady: async ({ ports }) => (await isListening(ports.plain)) && isListening(ports.stomp),
};

/** Runs rabbitmqctl, which finds the server by the same environment. */
export const rabbitmqctl = (server, ...args) =>
  outputOf(join(dirname(PROGRAM), 'rabbitmqctl'), args, { env: rabbitmq.command(server).env });

export default rabbitmq;
