// Node has no file locks. Each process announces itself in a file of its own, and then looks for others that
// are alive. Of two that start together at least one sees the other, and a dead one's file harms nobody.

import { createHash, randomBytes } from 'node:crypto';
import { readFileSync, readlinkSync, rmSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { readdir } from 'node:fs/promises';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { HeadwaterError } from '../../errors.js';
import { codeOf } from '../../files/output/errors.js';

const NAME = /^lock-([\da-f]{8})-(\d+)-(\d+)-[\da-f]{8}$/;
const HEARTBEAT_MS = 1000;
/** A holder whose process cannot be looked at counts as dead when its file has not been touched for this long. */
const SILENCE_MS = 5 * HEARTBEAT_MS;
const ATTEMPTS = 3;

function orUndefined<T>(look: () => T): T | undefined {
  try {
    return look();
  } catch {
    return undefined;
  }
}

/** What two processes share if and only if they see the same process ids. */
function realmOfProcess(): string {
  const boot = orUndefined(() => readFileSync('/proc/sys/kernel/random/boot_id', 'utf8'));
  const namespace = orUndefined(() => readlinkSync('/proc/self/ns/pid'));
  return createHash('sha256').update(`${hostname()} ${boot} ${namespace}`).digest('hex').slice(0, 8);
}

/** When a process started, which tells it from a later one with its id. `'ended'` for a zombie. Linux only. */
function startOf(pid: number): string | undefined {
  const stat = orUndefined(() => readFileSync(`/proc/${pid}/stat`, 'latin1'));
  const fields = stat?.slice(stat.lastIndexOf(')') + 2).split(' ');
  return fields?.[0] === 'Z' ? 'ended' : fields?.[19];
}

function exists(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return codeOf(error) !== 'ESRCH';
  }
}

async function isTouched(path: string): Promise<boolean> {
  const touchedAt = (): number | undefined => statSync(path, { throwIfNoEntry: false })?.mtimeMs;
  const first = touchedAt();
  // The holder's clock may differ from ours, so only a change counts.
  for (let waited = 0; first !== undefined && waited < SILENCE_MS; waited += HEARTBEAT_MS / 10) {
    await sleep(HEARTBEAT_MS / 10);
    const now = touchedAt();
    if (now !== first) return now !== undefined;
  }
  return false;
}

/** Removes the files of the dead, and names a holder that is alive. */
async function findOtherHolder(
  directory: string,
  own: string,
  ownRealm: string,
): Promise<string | undefined> {
  for (const name of await readdir(directory)) {
    const [, realm, pid, start] = NAME.exec(name) ?? [];
    if (realm === undefined || name === own) continue;
    const path = join(directory, name);
    const isHere = realm === ownRealm;
    const startNow = isHere ? startOf(Number(pid)) : undefined;
    const isAlive =
      startNow === undefined
        ? (!isHere || exists(Number(pid))) && (await isTouched(path))
        : startNow === start;
    if (isAlive) return isHere ? `process ${pid}` : 'a process on another machine or in another container';
    rmSync(path, { force: true });
  }
  return undefined;
}

/** Keeps other jobs out of a directory, for as long as this process lives or until `release`. */
export class DirectoryLock {
  readonly #heartbeat: NodeJS.Timeout;

  private constructor(
    private readonly directory: string,
    private readonly path: string,
  ) {
    this.#heartbeat = setInterval(
      () => orUndefined(() => utimesSync(path, new Date(), new Date())),
      HEARTBEAT_MS,
    ).unref();
  }

  static async acquire(directory: string): Promise<DirectoryLock> {
    const realm = realmOfProcess();
    const name = `lock-${realm}-${process.pid}-${startOf(process.pid) ?? 0}-${randomBytes(4).toString('hex')}`;
    for (let attempt = 1; ; attempt++) {
      // It is empty, so it is either there or not, even on a full disk.
      writeFileSync(join(directory, name), '', { flag: 'wx' });
      const lock = new DirectoryLock(directory, join(directory, name));
      const holder = await findOtherHolder(directory, name, realm).catch((error: unknown) => {
        lock.release();
        throw error;
      });
      if (holder === undefined) return lock;
      lock.release();
      if (attempt === ATTEMPTS) {
        throw new HeadwaterError(
          'CHECKPOINT_LOCKED',
          `The checkpoint directory ${directory} is in use by ${holder}. Stop that job, or give each its own directory.`,
        );
      }
      // Two that start together both step back.
      await sleep(Math.random() * 50);
    }
  }

  /** Throws if another process has taken this one for dead. */
  check(): void {
    if (statSync(this.path, { throwIfNoEntry: false })) return;
    throw new HeadwaterError(
      'CHECKPOINT_LOCKED',
      `The job has lost its hold on ${this.directory}: the directory was emptied, or another job took it over while this one stood still.`,
    );
  }

  release(): void {
    clearInterval(this.#heartbeat);
    orUndefined(() => rmSync(this.path, { force: true }));
  }
}
