import type { Worker } from 'node:worker_threads';
import type { BlockResult, StoredBlock } from './block.js';

/** Each takes about 20 MB. */
const MOST_THREADS = 4;

interface Thread {
  readonly worker: Worker;
  readonly waiting: ((result: BlockResult | undefined) => void)[];
}

interface Platform {
  readonly Worker: typeof Worker;
  readonly cores: number;
}

async function loadPlatform(): Promise<Platform> {
  const [{ Worker }, os] = await Promise.all([import('node:worker_threads'), import('node:os')]);
  return { Worker, cores: os.availableParallelism() };
}

/** Threads that decode bzip2 blocks. They start when there is work, and hold the process only while there is. */
export class Bzip2Threads {
  readonly #threads: Thread[] = [];
  #platform: Promise<Platform> | undefined;
  #isUsable = true;

  /** How many blocks are worth having under way: each thread's next one waits beside it. */
  get capacity(): number {
    return this.#isUsable ? 2 * Math.max(1, this.#threads.length) : 0;
  }

  /** Undefined once closed, and where threads cannot run, as in a bundle that lacks their entry point. */
  async decode(block: StoredBlock): Promise<BlockResult | undefined> {
    const thread = this.#leastBusy(await (this.#platform ??= loadPlatform()));
    if (!thread) return undefined;
    return new Promise((resolve) => {
      thread.waiting.push(resolve);
      thread.worker.ref();
      thread.worker.postMessage(block);
    });
  }

  async close(): Promise<void> {
    this.#isUsable = false;
    await Promise.all(this.#threads.map(({ worker }) => worker.terminate()));
  }

  #leastBusy(platform: Platform): Thread | undefined {
    if (!this.#isUsable) return undefined;
    const [thread] = this.#threads.toSorted((a, b) => a.waiting.length - b.waiting.length);
    const mayGrow = this.#threads.length < Math.min(platform.cores, MOST_THREADS);
    return thread && (thread.waiting.length === 0 || !mayGrow) ? thread : this.#start(platform);
  }

  #start({ Worker }: Platform): Thread | undefined {
    let worker: Worker;
    try {
      // The process's own flags, such as --input-type or --import, are not meant for this module.
      worker = new Worker(new URL('./bzip2-worker.js', import.meta.url), { execArgv: [] });
    } catch {
      this.#isUsable = false;
      return undefined;
    }
    const thread: Thread = { worker, waiting: [] };
    worker.on('message', (result: BlockResult) => {
      thread.waiting.shift()?.(result);
      // While closing, the process has to stay for the thread's exit.
      if (thread.waiting.length === 0 && this.#isUsable) worker.unref();
    });
    worker.on('error', () => void this.close());
    worker.on('exit', () => {
      this.#isUsable = false;
      for (const resolve of thread.waiting.splice(0)) resolve(undefined);
    });
    this.#threads.push(thread);
    return thread;
  }
}
