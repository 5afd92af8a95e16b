import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { installIfStale, npm } from '../scripts/install.js';

/** Polars' platform packages ask for Node 22, so npm leaves them out on Node 20 unless they are named. */
export function installPeers(directory) {
  // The lock file lacks some of them, which npm ci refuses.
  installIfStale(directory, 'install --no-save');
  const { version } = JSON.parse(
    readFileSync(join(directory, 'node_modules/nodejs-polars/package.json'), 'utf8'),
  );
  const libc = process.report.getReport().header.glibcVersionRuntime ? '-gnu' : '-musl';
  const suffix = { linux: libc, win32: '-msvc' }[process.platform] ?? '';
  const name = `nodejs-polars-${process.platform}-${process.arch}${suffix}`;
  try {
    createRequire(import.meta.url).resolve(name);
  } catch {
    npm(`install --no-save --no-audit --no-fund ${name}@${version}`, directory);
  }
}
