import { Worker } from 'node:worker_threads';
import type { JobSetup } from '../../api/job-module.js';
import { HeadwaterError, UserCodeError } from '../../errors.js';
import { codeOf } from '../../files/output/errors.js';
import { Peer } from './peer.js';
import type { WorkerPeer } from './protocol.js';
import type { Hand } from './workforce.js';

/** How long a thread is given to finish what the job's code has left running, such as a write to a log. */
const LEAVING_MS = 1000;

/** A worker refuses this flag, which is about the text of `node -e`. Given a list, it refuses those of V8 too, which it has anyway. */
function flagsOfWorker(): string[] | undefined {
  if (!process.execArgv.some((flag) => flag.startsWith('--input-type'))) return undefined;
  const loads = /^(--import|--require|-r|--conditions|-C|--enable-source-maps)(=|$)/;
  return process.execArgv.filter(
    (flag, index, all) => loads.test(flag) || (!flag.startsWith('-') && loads.test(all[index - 1] ?? '')),
  );
}

function lossOf(error: unknown, name: string): HeadwaterError {
  if (codeOf(error) !== 'ERR_WORKER_OUT_OF_MEMORY') return new UserCodeError(name, error);
  return new HeadwaterError(
    'OUT_OF_MEMORY',
    `A thread of "${name}" has run out of memory. Give each more with NODE_OPTIONS=--max-old-space-size=MEGABYTES, or have the job's functions keep less.`,
  );
}

/** A worker thread, which imports the job as soon as it has started. */
export class JobThread implements Hand {
  readonly peer: WorkerPeer;
  /** The outline of the plan that it has built. */
  readonly outline: Promise<string[]>;
  hasEnded = false;
  onLoss: ((error: HeadwaterError) => void) | undefined;
  readonly #worker: Worker;
  readonly #ended: Promise<void>;

  constructor(setup: JobSetup) {
    const options = { workerData: setup, argv: process.argv.slice(2), execArgv: flagsOfWorker() };
    const worker = (this.#worker = new Worker(new URL('./job-worker.js', import.meta.url), options));
    let crash: HeadwaterError | undefined;
    worker.on('error', (error) => (crash = lossOf(error, setup.name)));
    this.#ended = new Promise((resolve) =>
      worker.on('exit', (code) => {
        const message = `A thread of "${setup.name}" ended with code ${code} before the job did. To fail a job, throw an error rather than call process.exit.`;
        const loss = crash ?? new HeadwaterError('THREAD_FAILED', message);
        this.hasEnded = true;
        this.onLoss?.(loss);
        this.peer.lose(loss);
        resolve();
      }),
    );
    this.peer = new Peer(worker);
    this.outline = this.peer.call('declare');
    // The calling thread meets the same fault, and reports it first.
    this.outline.catch(() => {});
  }

  async waitFor(step: Promise<unknown>, patienceMs: number): Promise<void> {
    const timer = setTimeout(() => void this.#worker.terminate(), patienceMs);
    await step.catch(() => {});
    clearTimeout(timer);
  }

  dismiss(): Promise<void> {
    this.peer.notify('leave');
    return this.waitFor(this.#ended, LEAVING_MS);
  }
}
