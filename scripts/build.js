// Builds build/ (a module for each source file) and from it dist/ (what the package ships).
// dist/ is bundled because Node's cost of an import grows with the number of files.
import { spawnSync } from 'node:child_process';
import { cpSync, rmSync, statSync } from 'node:fs';
import { createRequire } from 'node:module';
import { build } from 'esbuild';
import { buildKernel } from './build-kernel.js';

for (const directory of ['build', 'dist']) rmSync(directory, { recursive: true, force: true });
await buildKernel();
const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
if (spawnSync(process.execPath, [tsc], { stdio: 'inherit' }).status !== 0) process.exit(1);
await build({
  // A thread's entry point has to lie beside the chunk that starts it.
  entryPoints: {
    index: 'build/index.js',
    testing: 'build/testing/index.js',
    'bzip2-worker': 'build/lib/files/compression/bzip2/bzip2-worker.js',
  },
  outdir: 'dist',
  bundle: true,
  splitting: true,
  format: 'esm',
  platform: 'node',
  target: 'node20.19',
  packages: 'external',
  logLevel: 'warning',
});
cpSync('build', 'dist', {
  recursive: true,
  filter: (path) => path.endsWith('.d.ts') || statSync(path).isDirectory(),
});
