import { once } from 'node:events';
import { connect } from 'node:net';
import { start } from '../services/connectors/_running.js';

/** Starts a job on a free port. `warnings` has those of the format, which `makeFormat` is to give its argument to. */
export async function listen(t, Source, makeFormat, options = {}, jobOptions = {}) {
  const warnings = [];
  let port;
  const format = makeFormat({ onWarning: (warning) => warnings.push(warning) });
  const job = start(
    t,
    new Source(format, { port: 0, onListening: (address) => ({ port } = address), ...options }),
    jobOptions,
  );
  await job.until(() => port);
  return Object.assign(job, { port, warnings, url: `http://127.0.0.1:${port}/` });
}

/** `whenClosed` resolves with all that the server has sent. */
export async function client(t, { port }) {
  const socket = connect(port, '127.0.0.1').setNoDelay();
  t.teardown(() => socket.destroy());
  let received = '';
  socket.on('error', () => {}).on('data', (chunk) => (received += chunk));
  const closed = new Promise((resolve) => socket.on('close', () => resolve(received)));
  await once(socket, 'connect');
  return Object.assign(socket, { whenClosed: closed, received: () => received });
}

/** Holds a job up at its first record, until `release()`. */
export function stall() {
  let release;
  const released = new Promise((resolve) => (release = resolve));
  return {
    release,
    through: (records) => records.mapAsync((record) => released.then(() => record), { concurrency: 1 }),
  };
}
