import { chownSync } from 'node:fs';
import { join } from 'node:path';
import { outputOf } from './programs.js';

/** It has the marks that a URL must escape. */
export const PASSWORD = 'p@ss/w:rd#1%';

/** Options of `spawn` for a server that refuses to run as root. */
export async function unprivileged() {
  if (process.getuid() !== 0) return {};
  const [uid, gid] = await Promise.all(
    ['-u', '-g'].map(async (flag) => Number(await outputOf('id', [flag, 'nobody']))),
  );
  return { uid, gid };
}

/** Hands a server's folder to its user, with cert.pem and key.pem for the name localhost. */
export async function furnish(folder) {
  const owner = await unprivileged();
  if (owner.uid) chownSync(folder, owner.uid, owner.gid);
  const request =
    'req -x509 -newkey rsa:2048 -nodes -days 30 -subj /CN=localhost -addext subjectAltName=DNS:localhost';
  const files = ['-keyout', join(folder, 'key.pem'), '-out', join(folder, 'cert.pem')];
  await outputOf('openssl', [...request.split(' '), ...files], { cwd: folder, ...owner });
  return { cwd: folder, ...owner };
}

/** Gives URLs of a server's port "plain" for the user "tester". Any of those can be changed. */
export function urlMaker(scheme, server, usual = 'tester') {
  return ({ port = server.ports.plain, user = usual, password = PASSWORD } = {}) =>
    `${scheme}://${user}:${encodeURIComponent(password)}@127.0.0.1:${port}`;
}
