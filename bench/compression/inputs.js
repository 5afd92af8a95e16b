// Compresses the benchmark's inputs with the usual programs, at their default levels.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createWriteStream } from 'node:fs';
import { rename } from 'node:fs/promises';
import { extname } from 'node:path';
import { pipeline } from 'node:stream/promises';

const PROGRAMS = { '.gz': 'gzip', '.bz2': 'bzip2', '.xz': 'xz' };

/** Writes the chunks to `path` with the program that its ending names. */
export async function compressTo(path, chunks, flags = []) {
  console.error(`Writing ${path}`);
  const program = PROGRAMS[extname(path)];
  const child = spawn(program, ['-c', ...flags], { stdio: ['pipe', 'pipe', 'inherit'] });
  const [[code]] = await Promise.all([
    once(child, 'close'),
    pipeline(chunks, child.stdin),
    pipeline(child.stdout, createWriteStream(`${path}.part`)),
  ]);
  if (code !== 0) throw new Error(`${program} ended with ${code}.`);
  await rename(`${path}.part`, path);
}
