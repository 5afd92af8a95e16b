// Leaves servers running, which spares each run of the tests their start. Usage: npm run servers -- start|stop NAME...
import { Server } from './server.js';

const [action, ...names] = process.argv.slice(2);
if (!['start', 'stop'].includes(action) || names.length === 0)
  throw new Error(
    'Usage: npm run servers -- start|stop NAME..., with names of files in test/services/servers',
  );
for (const name of names) {
  const { default: Kind } = await import(`./${name}.js`);
  const server = typeof Kind === 'function' ? new Kind() : new Server(Kind);
  if (action === 'stop') await server.removeKept();
  else console.log(name, (await server.keep()).ports, server.folder);
}
