import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';

export const CACHE = join(import.meta.dirname, '../../../node_modules/.cache/headwater');

const TAGS = ['groupId', 'artifactId', 'version', 'type'];

/** Short-lived tools start about twice as fast with these. */
export const QUICK_JVM = ['-XX:TieredStopAtLevel=1', '-XX:+UseSerialGC', '-Xshare:auto'];

/** Runs a program, and gives its standard output. Any exit code but 0 is an error. */
export function outputOf(program, args, { input = '', ...options } = {}) {
  return new Promise((resolve, reject) => {
    const child = execFile(program, args, { maxBuffer: 2 ** 29, ...options }, (error, stdout, stderr) => {
      if (error?.code === 'ENOENT') reject(new Error(`These tests need the program ${program}.`));
      else if (error) reject(new Error(`${program} failed: ${stdout.slice(-2000)}${stderr.slice(-4000)}`));
      else resolve(stdout);
    });
    child.stdin.on('error', () => {}).end(input);
  });
}

/** The class path of some `group:artifact:version`s and their dependencies, which Maven fetches the first time. A fourth part is a type, such as zip. */
export async function classPathOf(...artifacts) {
  const folder = join(CACHE, createHash('sha256').update(artifacts.join()).digest('hex').slice(0, 12));
  const file = join(folder, 'class-path');
  const known = existsSync(file) && readFileSync(file, 'utf8');
  if (known && known.split(delimiter).every(existsSync)) return known;

  const coordinates = (artifact) =>
    artifact
      .split(':')
      .map((part, at) => `<${TAGS[at]}>${part}</${TAGS[at]}>`)
      .join('');
  const dependencies = artifacts.map((artifact) => `<dependency>${coordinates(artifact)}</dependency>`);
  const pom = `<project><modelVersion>4.0.0</modelVersion>${coordinates('headwater:tests:0')}<dependencies>${dependencies.join('')}</dependencies></project>`;
  mkdirSync(folder, { recursive: true });
  const own = `${file}-${process.pid}`;
  writeFileSync(`${own}.xml`, pom);
  await outputOf('mvn', [
    '-B',
    '-q',
    '-f',
    `${own}.xml`,
    'dependency:build-classpath',
    `-Dmdep.outputFile=${own}`,
  ]);
  renameSync(own, file);
  return readFileSync(file, 'utf8');
}
