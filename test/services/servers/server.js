// Real servers for tests and benchmarks. Each has a folder and loopback ports of its own, so a test may restart it.
import { spawn } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import * as fs from 'node:fs';
import { connect, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';

const START_TIMEOUT_MS = 180_000;
const CHECKOUT = createHash('sha256')
  .update(import.meta.dirname)
  .digest('hex')
  .slice(0, 8);

/** Keeps other tests from picking a port in the seconds before its server listens. A claim ends with its process. */
function claim(port) {
  const path = join(tmpdir(), `headwater-ports-of-${process.getuid()}`, String(port));
  fs.mkdirSync(dirname(path), { recursive: true });
  try {
    fs.symlinkSync(String(process.pid), path);
    return true;
  } catch (error) {
    if (error.code !== 'EEXIST') throw error;
    if (!isAlive(Number(fs.readlinkSync(path)))) fs.rmSync(path, { force: true });
    return false;
  }
}

/** Below the range from which Linux gives out ports, so that no client takes one while its server restarts. */
export async function freePort() {
  for (;;) {
    const port = 20_000 + Math.floor(Math.random() * 12_000);
    if (!claim(port)) continue;
    const server = createServer().listen(port, '127.0.0.1');
    if (await once(server, 'listening').catch(() => false)) {
      await new Promise((resolve) => server.close(resolve));
      return port;
    }
  }
}

export async function isListening(port) {
  const socket = connect(port, '127.0.0.1');
  const isOpen = await once(socket, 'connect').then(Boolean, () => false);
  socket.destroy();
  return isOpen;
}

function isAlive(pid) {
  try {
    process.kill(pid, 0);
    // Where nothing reaps orphans, one that has ended stays listed.
    return process.platform !== 'linux' || !/\) Z /.test(fs.readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch {
    return false;
  }
}

/**
 * A `kind` says how to run one:
 * - `name`, and `ports`, the names of the ports that it needs;
 * - `setUp(server)` fills a new folder;
 * - `command(server)` gives `{ program, args }` and further options of `spawn`, for a process that stays in the foreground;
 * - `isReady(server)`, and then `onFirstStart(server)` if there is one;
 * - `stopSignal` ends it cleanly, by default SIGTERM, and `killSignal` at once, by default SIGKILL.
 */
export class Server {
  /** By name. */
  ports = {};
  #isKept = false;

  constructor(kind) {
    this.kind = kind;
  }

  /** Joins the one that `npm run servers -- start` has left running, or else starts one that ends with this process. */
  async open() {
    if (this.#findKept()) return this;
    this.folder = fs.mkdtempSync(join(tmpdir(), `headwater-${this.kind.name}-`));
    // A process that is killed runs no hooks, but its pipes close.
    const script = 'cat; kill -9 "-$(cat "$0/pid")"; sleep 1; rm -rf "$0"';
    const guard = spawn('sh', ['-c', script, this.folder], {
      detached: true,
      stdio: ['pipe', 'ignore', 'ignore'],
    });
    guard.unref();
    guard.stdin.unref();
    return this.#create();
  }

  async close() {
    if (this.folder && !this.#isKept) await this.#remove();
  }

  /** Starts one that outlives this process. */
  async keep() {
    if (this.#findKept()) return this;
    fs.rmSync(this.folder, { recursive: true, force: true });
    fs.mkdirSync(this.folder);
    return this.#create();
  }

  async removeKept() {
    this.#findKept();
    await this.#remove();
  }

  async start() {
    const { program, args, ...options } = await this.kind.command(this);
    const logPath = join(this.folder, 'server.log');
    const log = fs.openSync(logPath, 'a');
    const child = spawn(program, args, {
      cwd: this.folder,
      ...options,
      detached: true,
      stdio: ['ignore', log, log],
    });
    fs.closeSync(log);
    await once(child, 'spawn');
    child.unref();
    fs.writeFileSync(join(this.folder, 'pid'), String(child.pid));
    for (const deadline = Date.now() + START_TIMEOUT_MS; !(await this.kind.isReady(this)); await pause(100)) {
      if (isAlive(child.pid) && Date.now() < deadline) continue;
      throw new Error(`${this.kind.name} did not start:\n${fs.readFileSync(logPath, 'utf8').slice(-4000)}`);
    }
  }

  async stop(signal = this.kind.stopSignal ?? 'SIGTERM') {
    const pid = this.#pid();
    if (!pid || !isAlive(pid)) return;
    process.kill(signal === 'SIGKILL' ? -pid : pid, signal);
    while (isAlive(pid)) await pause(20);
    fs.rmSync(join(this.folder, 'pid'), { force: true });
  }

  async restart(signal) {
    await this.stop(signal);
    await this.start();
  }

  async #create() {
    // Some servers give up root, and then still have to reach it.
    fs.chmodSync(this.folder, 0o755);
    for (const name of this.kind.ports) this.ports[name] = await freePort();
    await this.kind.setUp(this);
    await this.start();
    await this.kind.onFirstStart?.(this);
    fs.writeFileSync(join(this.folder, 'ports.json'), JSON.stringify(this.ports));
    return this;
  }

  async #remove() {
    await this.stop(this.kind.killSignal ?? 'SIGKILL');
    fs.rmSync(this.folder, { recursive: true, force: true, maxRetries: 5 });
  }

  #findKept() {
    this.folder = join(tmpdir(), `headwater-${this.kind.name}-of-${CHECKOUT}`);
    const [pid, ports] = [this.#pid(), join(this.folder, 'ports.json')];
    this.#isKept = Boolean(pid) && isAlive(pid) && fs.existsSync(ports);
    if (this.#isKept) this.ports = JSON.parse(fs.readFileSync(ports, 'utf8'));
    return this.#isKept;
  }

  #pid() {
    const path = join(this.folder, 'pid');
    return fs.existsSync(path) ? Number(fs.readFileSync(path, 'utf8')) : undefined;
  }
}
