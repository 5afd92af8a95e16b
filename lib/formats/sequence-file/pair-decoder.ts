import { type Batch, BatchBuilder } from './batch.js';
import { openBlock } from './block.js';
import type { Expander } from './expander.js';
import type { FieldReader } from './field-reader.js';
import type { BlockFrame, Framer, RecordFrame } from './framer.js';

/** Turns the frames of one split into batches of pairs. */
export class PairDecoder<Key, Value> {
  readonly #batch = new BatchBuilder<[Key, Value]>();

  constructor(
    private readonly keys: FieldReader<Key>,
    private readonly values: FieldReader<Value>,
    /** Absent when nothing is compressed. */
    private readonly expander: Expander | undefined,
    private readonly signal: AbortSignal,
  ) {}

  /** Leaves out the first `alreadyRead` records of the first block. */
  async *decode(framer: Framer, alreadyRead: number): AsyncGenerator<Batch<[Key, Value]>, void> {
    const batch = this.#batch;
    try {
      while (await framer.fill()) {
        this.signal.throwIfAborted();
        for (let frame = framer.next(); frame; frame = framer.next()) {
          if (frame.kind === 'block') {
            yield* this.#decodeBlock(frame, alreadyRead);
            alreadyRead = 0;
          } else if (frame.kind === 'record') {
            const pending = this.#decodeRecord(frame);
            if (pending) await pending;
            if (batch.isFull) yield batch.take();
          }
        }
        // A stream may keep the next bytes waiting.
        if (!batch.isEmpty) yield batch.take();
      }
    } catch (error) {
      // The records before a fault are good, and come first wherever the chunks happen to end.
      if (!batch.isEmpty) yield batch.take();
      throw error;
    }
  }

  #decodeRecord(frame: RecordFrame): Promise<void> | void {
    const { bytes, keyStart, valueStart, valueEnd } = frame;
    if (!this.expander) return this.#addRecord(frame, bytes, valueStart, valueEnd);
    const value = this.expander.expand(bytes.subarray(valueStart, valueEnd), frame, valueStart - keyStart);
    if (!(value instanceof Promise)) return this.#addRecord(frame, value, 0, value.length);
    return value.then((expanded) => this.#addRecord(frame, expanded, 0, expanded.length));
  }

  #addRecord(frame: RecordFrame, valueBytes: Buffer, start: number, end: number): void {
    const key = this.keys.read(frame.bytes, frame.keyStart, frame.valueStart, frame);
    const value = this.values.read(valueBytes, start, end, frame);
    const size = frame.valueStart - frame.keyStart + end - start;
    this.#batch.add([key, value], size, frame.offset + frame.length, 0);
  }

  async *#decodeBlock(frame: BlockFrame, alreadyRead: number): AsyncGenerator<Batch<[Key, Value]>, void> {
    const batch = this.#batch;
    const { keys, values } = await openBlock(frame, this.expander!);
    for (let read = 1; read <= frame.count; read++) {
      if (read <= alreadyRead) {
        keys.skip();
        values.skip();
        continue;
      }
      const before = keys.bytesTaken + values.bytesTaken;
      const pair: [Key, Value] = [keys.read(this.keys), values.read(this.values)];
      const size = keys.bytesTaken + values.bytesTaken - before;
      if (read < frame.count) batch.add(pair, size, frame.offset, read);
      else batch.add(pair, size, frame.offset + frame.length, 0);
      if (batch.isFull) yield batch.take();
    }
  }
}
