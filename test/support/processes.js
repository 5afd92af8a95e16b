import { execFile } from 'node:child_process';
import { ROOT } from './files.js';

/** Runs a program to its end, and gives its exit code and output. */
export function run(command, args, { input = '', ...options } = {}) {
  return new Promise((resolve) => {
    const settings = { cwd: ROOT, maxBuffer: 64 * 1024 * 1024, ...options };
    const child = execFile(command, args, settings, (error, stdout, stderr) => {
      resolve({ code: error ? (error.code ?? error.signal) : 0, stdout, stderr });
    });
    child.stdin.on('error', () => {}).end(input);
  });
}

/** Node's arguments for a script that has `headwater` and a new `env` at hand. */
export function scriptArgs(body, flags = []) {
  const head =
    "import * as headwater from 'headwater'; const env = headwater.ExecutionEnvironment.getExecutionEnvironment();";
  return [...flags, '--input-type=module', '-e', `${head}\n${body}`];
}

export function runScript(body, { flags, ...options } = {}) {
  return run(process.execPath, scriptArgs(body, flags), options);
}
