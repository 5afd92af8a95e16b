// Wraps the calls of node:fs that change something, so that a test can watch, fail or kill each in turn.
import fs from 'node:fs/promises';
import { syncBuiltinESMExports } from 'node:module';

const watchers = new Map();

/**
 * Shows `watcher` each call within a directory before it is made, as `{ name, path, half }`. It may throw.
 * `half` does the first half of a write. Returns a function that ends this.
 */
export function intercept(directory, watcher) {
  watchers.set(directory, watcher);
  return () => watchers.delete(directory);
}

async function before(call) {
  for (const [directory, watcher] of watchers) if (call.path.startsWith(directory)) await watcher(call);
}

const { open } = fs;

for (const name of ['rename', 'link', 'unlink', 'rm', 'mkdir', 'writeFile']) {
  const original = fs[name];
  fs[name] = async (path, ...rest) => {
    await before({ name, path: String(path) });
    return original(path, ...rest);
  };
}

fs.open = async (path, flags = 'r', mode = undefined) => {
  if (/^[wa]/.test(flags)) await before({ name: 'create', path: String(path) });
  const handle = await open(path, flags, mode);
  const write = handle.write.bind(handle);
  for (const method of ['write', 'writeFile', 'sync', 'datasync', 'truncate']) {
    const original = handle[method].bind(handle);
    const name = method.replace('File', '').replace('data', '');
    handle[method] = async (...args) => {
      const [bytes, from = 0, , position] = args;
      const half =
        name === 'write' ? () => write(bytes, from, (bytes.length - from) >> 1, position) : undefined;
      await before({ name, path: String(path), half });
      return original(...args);
    };
  }
  return handle;
};

syncBuiltinESMExports();

export function systemError(code) {
  return Object.assign(new Error(`${code}: injected by the test`), { code });
}
