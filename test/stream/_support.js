import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { setTimeout as pause } from 'node:timers/promises';
import { StreamExecutionEnvironment } from 'headwater';
import { ROOT } from '../support/files.js';

export const HOST = '127.0.0.1';
export const REASON = new Error('cancelled by the user');

export function streamEnv(parallelism = 1) {
  return StreamExecutionEnvironment.createLocalEnvironment(parallelism);
}

export function range(length, first = 0) {
  return Array.from({ length }, (_, index) => first + index);
}

/** Waits for something that sends no event. */
export async function until(condition) {
  while (!(await condition())) await pause(2);
}

/** Waits until a count has stayed the same for many turns of the event loop, and gives it. */
export async function settled(count) {
  let last;
  for (let same = 0; same < 25; await pause(2)) {
    same = count() === last ? same + 1 : 0;
    last = count();
  }
  return last;
}

/** A server on a free port. `onConnection` gets each socket and its number, from 0. */
export async function serve(t, onConnection, options = {}) {
  const sockets = [];
  const server = createServer({ noDelay: true, ...options }, (socket) => {
    socket.on('error', () => {});
    onConnection(socket, sockets.push(socket) - 1);
  });
  t.teardown(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  await once(server.listen(0, HOST), 'listening');
  return { server, sockets, port: server.address().port };
}

/** Runs a job until `stop` is called or the test ends. `start` gets the options to run it with. */
export function running(t, start) {
  const controller = new AbortController();
  const job = { progress: { bytesRead: 0, recordsRead: 0 } };
  job.done = start({ signal: controller.signal, onProgress: (progress) => (job.progress = progress) });
  const ended = job.done.catch((error) => error);
  job.stop = () => {
    controller.abort(REASON);
    return ended;
  };
  /** As `until`, but fails with the job. */
  job.until = async (condition) => {
    let isOver = false;
    await Promise.race([until(() => isOver || condition()), job.done]).finally(() => (isOver = true));
  };
  t.teardown(job.stop);
  return job;
}

/** Node's arguments for a script that has `headwater` and a new stream `env` at hand. */
export function streamScript(body) {
  const head =
    "import * as headwater from 'headwater'; const env = headwater.StreamExecutionEnvironment.getExecutionEnvironment();";
  return ['--input-type=module', '-e', `${head}\n${body}`];
}

/** Starts Node, and gathers its output as it comes. */
export function startNode(t, args) {
  const child = spawn(process.execPath, args, { cwd: ROOT });
  const seen = {
    child,
    stdout: '',
    stderr: '',
    exit: once(child, 'close').then(([code, signal]) => code ?? signal),
  };
  child.stdout.on('data', (bytes) => (seen.stdout += bytes));
  child.stderr.on('data', (bytes) => (seen.stderr += bytes));
  t.teardown(() => child.kill('SIGKILL'));
  return seen;
}
