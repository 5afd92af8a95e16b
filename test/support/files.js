import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readlinkSync,
  realpathSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import test from 'ava';

export const ROOT = join(import.meta.dirname, '..', '..');
export const SHARED = join(ROOT, '..', 'shared');

/** For tests of public files, which are kept beside the project and not in it. */
export const sharedTest = existsSync(SHARED)
  ? test
  : (title) => test.skip(`${title} (needs ../shared)`, () => {});

/** A temporary folder that holds the given files, and goes when the test ends. */
export function folder(t, files = {}) {
  const directory = realpathSync(mkdtempSync(join(tmpdir(), 'headwater-')));
  t.teardown(() => rmSync(directory, { recursive: true, force: true }));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(directory, name)), { recursive: true });
    writeFileSync(join(directory, name), content);
  }
  return directory;
}

export function file(t, content, name = 'input.csv') {
  return join(folder(t, { [name]: content }), name);
}

/** For tests that look at the process's open files, which only Linux lists. */
export const linuxTest = process.platform === 'linux' ? test : test.skip;

export function isOpen(path) {
  return readdirSync('/proc/self/fd').some((descriptor) => {
    try {
      return readlinkSync(`/proc/self/fd/${descriptor}`) === path;
    } catch {
      return false;
    }
  });
}
