import { execSync } from 'node:child_process';
import { existsSync, statSync } from 'node:fs';
import { join } from 'node:path';

/** Runs an npm command in a folder, with its output on standard error. */
export function npm(command, directory) {
  execSync(`npm ${command}`, { cwd: directory, stdio: ['ignore', process.stderr, process.stderr] });
}

/** Installs a folder's locked dependencies, unless they are newer than its lock file. */
export function installIfStale(directory, command = 'ci') {
  const installed = join(directory, 'node_modules', '.package-lock.json');
  const lock = join(directory, 'package-lock.json');
  if (existsSync(installed) && statSync(installed).mtimeMs >= statSync(lock).mtimeMs) return;
  npm(`${command} --include=dev --ignore-scripts --no-audit --no-fund`, directory);
}
