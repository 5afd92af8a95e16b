// A block's length is known only once it is decoded. So that several can be decoded at once, each is guessed to
// reach from one marker to the next. A guess counts only if the block before it ends where it starts.

import { orAbort } from '../../../interruptible.js';
import type { Decoding } from '../codec.js';
import { corrupt, randomised, truncated } from '../faults.js';
import { type BitWindow, BLOCK_MARKER, MARKER_BITS } from './bit-window.js';
import { type BlockResult, decodeBlock, type DecodedBlock } from './block.js';
import type { Bzip2Threads } from './threads.js';

/** 900,000 symbols of 20 bits, and ample room for their tables. */
const LONGEST_BLOCK_BITS = 20_000_000;
/** The start of a file is decoded on this thread while it is within these sizes: a thread would take longer. */
const SMALL_INPUT_BITS = 8 * 64 * 1024;
const SMALL_OUTPUT_BYTES = 1024 * 1024;

export class BlockScheduler {
  /** The blocks that threads have been given, by their start. */
  readonly #guesses = new Map<number, Promise<BlockResult | undefined>>();
  #isSmall = true;

  constructor(
    private readonly window: BitWindow,
    private readonly threads: Bzip2Threads,
    private readonly decoding: Decoding,
  ) {}

  /** Decodes the block that is known to start here. */
  async blockAt(start: number): Promise<DecodedBlock> {
    const { window, decoding } = this;
    for (const guess of this.#guesses.keys()) if (guess < start) this.#guesses.delete(guess);
    // Doubling keeps the work linear in a block that is full of chance markers.
    for (let markers = 1; ; markers *= 2) {
      const end = await this.#endAfter(start, markers);
      const result = await this.#decode(start, end);
      if (result.outcome === 'decoded') return result;
      if (result.outcome === 'randomised') throw randomised(decoding);
      if (result.outcome === 'bad checksum') throw corrupt(decoding, 'a block fails its checksum');
      if (result.outcome !== 'needs more bytes' || end - start > LONGEST_BLOCK_BITS)
        throw corrupt(decoding, 'a block is malformed');
      if (window.hasEnded && end === window.end) throw truncated(decoding);
    }
  }

  /** The place of the nth marker after `start`, or as far as a block can reach. */
  async #endAfter(start: number, nth: number): Promise<number> {
    const { window } = this;
    window.release(start);
    while (window.markers.length < nth && !window.hasEnded && window.end - start <= LONGEST_BLOCK_BITS)
      await window.fill();
    return window.markers[nth - 1] ?? window.end;
  }

  async #decode(start: number, end: number): Promise<BlockResult> {
    const { window, threads, decoding } = this;
    if (this.#isSmall && end <= SMALL_INPUT_BITS) {
      const result = decodeBlock(window.copy(start, end), SMALL_OUTPUT_BYTES);
      if (result.outcome !== 'too large') return result;
    }
    this.#isSmall = false;

    const task = orAbort(
      this.#guesses.get(start) ?? threads.decode(window.copy(start, end)),
      decoding.signal,
    );
    this.#guesses.delete(start);
    await this.#guessWhile(task, start);
    return (await task) ?? decodeBlock(window.copy(start, end));
  }

  /** Keeps the threads supplied, but never holds a decoded block back to wait for input. */
  async #guessWhile(task: Promise<unknown>, start: number): Promise<void> {
    const { window, threads } = this;
    const settled = task.then(
      () => false,
      () => false,
    );
    for (let index = 0; this.#guesses.size < threads.capacity;) {
      const [from, to] = [window.markers[index], window.markers[index + 1]];
      if (from !== undefined && to !== undefined) {
        index++;
        if (!this.#guesses.has(from) && window.read(from, MARKER_BITS) === BLOCK_MARKER)
          this.#guesses.set(from, threads.decode(window.copy(from, to)));
        continue;
      }
      if (!this.decoding.mayReadAhead || window.hasEnded || window.end - start > LONGEST_BLOCK_BITS) return;
      // A failure to read is thrown when those bytes are needed.
      const filled = window.fill().then(
        () => true,
        () => false,
      );
      if (!(await Promise.race([settled, filled]))) return;
    }
  }
}
