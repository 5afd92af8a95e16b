import { messageOf } from '../../errors.js';
import type { Codec } from './codecs/codec.js';
import { damaged, faultAt, Malformed, tooLarge } from './faults.js';
import type { BlockFrame, RecordFrame } from './framer.js';

/** Runs a codec within the limit on a record or block, and gives its failures their place. */
export class Expander {
  constructor(
    private readonly codec: Codec,
    private readonly maxBytes: number,
    private readonly signal: AbortSignal,
  ) {}

  /** `taken` is what the frame's other contents have used of the limit. Only some codecs give a promise. */
  expand(stored: Buffer, frame: RecordFrame | BlockFrame, taken: number): Buffer | Promise<Buffer> {
    // Some of Hadoop's codecs write nothing at all for empty input.
    if (stored.length === 0) return stored;
    let output: ReturnType<Codec>;
    try {
      output = this.codec(stored, this.maxBytes - taken);
    } catch (error) {
      this.#fail(error, frame);
    }
    if (!(output instanceof Promise)) return this.#withinLimit(output, frame);
    return output.then(
      (bytes) => this.#withinLimit(bytes, frame),
      (error: unknown) => this.#fail(error, frame),
    );
  }

  #withinLimit(output: Buffer | undefined, frame: RecordFrame | BlockFrame): Buffer {
    if (!output) throw tooLarge(frame, frame.kind, this.maxBytes);
    return output;
  }

  #fail(error: unknown, frame: RecordFrame | BlockFrame): never {
    this.signal.throwIfAborted();
    const detail = `a ${frame.kind} cannot be decompressed: ${messageOf(error)}`;
    throw error instanceof Malformed
      ? faultAt(error.code, frame, `${detail}.`)
      : damaged(frame, detail, error);
  }
}
