import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { Transform } from 'node:stream';

/**
 * Passes connections on to a port on loopback, until the test ends. `cut()` resets those that are open, and `bytes` counts
 * what has gone `up` to the server and `down` from it. `bytesPerSecond` slows each connection's way up.
 */
export async function proxyTo(t, target, { bytesPerSecond } = {}) {
  const sockets = new Set();
  const bytes = { up: 0, down: 0 };
  // To reset a socket that is being ended leaves it open, and Node then spins when the process exits.
  const cut = () =>
    sockets.forEach((socket) => (socket.writableEnded ? socket.destroy() : socket.resetAndDestroy()));
  const server = createServer((near) => {
    const far = connect(target, '127.0.0.1');
    for (const [from, to, way] of [
      [near, far, 'up'],
      [far, near, 'down'],
    ]) {
      sockets.add(from.setNoDelay());
      from.on('error', () => to.destroy()).on('close', () => sockets.delete(from));
      const paced = way === 'up' && bytesPerSecond ? from.pipe(pacer(bytesPerSecond)) : from;
      paced.on('data', ({ length }) => (bytes[way] += length)).pipe(to);
    }
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => (cut(), void server.close()));
  return { port: server.address().port, cut, bytes };
}

function pacer(bytesPerSecond) {
  return new Transform({
    transform: (chunk, _encoding, done) =>
      void setTimeout(done, (1000 * chunk.length) / bytesPerSecond, null, chunk),
  });
}

/** A port on loopback that takes connections and never answers, as a host behind a firewall seems to. */
export async function silentPort(t) {
  const sockets = [];
  const server = createServer((socket) => sockets.push(socket.on('error', () => {})));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => (sockets.forEach((socket) => socket.destroy()), void server.close()));
  return server.address().port;
}
