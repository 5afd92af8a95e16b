import type { ByteInput } from '../../files/byte-input.js';
import { ByteReader } from '../../files/byte-reader.js';
import type { SplitReader } from '../../plan/source.js';
import type { HeadwaterWarning } from '../../warnings.js';
import type { FileReading } from '../file-reading.js';
import type { Batch, SequencePosition } from './batch.js';
import { loadCodec } from './codecs/load.js';
import { cutSequenceFile, type SequencePart } from './cut.js';
import { Expander } from './expander.js';
import { FieldReader } from './field-reader.js';
import { Framer } from './framer.js';
import { type Header, readHeader } from './header.js';
import { PairDecoder } from './pair-decoder.js';
import type { Writable } from './writables.js';

export interface SequenceSettings<Key, Value> {
  readonly keyType: Writable<Key>;
  readonly valueType: Writable<Value>;
  readonly maxRecordBytes: number;
}

/** Before the first record of any split. */
const BEGINNING: SequencePosition = { offset: 0, records: 0 };

/** Reads the SequenceFiles of one source. */
export class SequenceReading<Key, Value> implements FileReading<
  [Key, Value],
  SequencePart,
  SequencePosition
> {
  constructor(
    private readonly settings: SequenceSettings<Key, Value>,
    readonly warn: (warning: HeadwaterWarning) => void,
    private readonly signal: AbortSignal,
  ) {}

  cut(input: ByteInput, partSize: number): AsyncIterable<SequencePart | undefined> {
    return cutSequenceFile(input, partSize, this.settings.maxRecordBytes, this.signal);
  }

  createReader(
    input: ByteInput,
    part: SequencePart | undefined,
    resumeAt = BEGINNING,
  ): SplitReader<[Key, Value], SequencePosition> {
    let position = resumeAt;
    const batches = this.batches(input, part, resumeAt);
    return {
      async read() {
        const step = await batches.next();
        if (step.done) return null;
        position = step.value.position;
        return step.value.records;
      },
      position: () => position,
      async close() {
        await batches.return();
      },
    };
  }

  async *batches(
    input: ByteInput,
    part?: SequencePart,
    from = BEGINNING,
  ): AsyncGenerator<Batch<[Key, Value]>, void> {
    const end = part?.end ?? input.size;
    const open = (start: number): ByteReader =>
      new ByteReader(input.read(end === undefined ? { start } : { start, end }));
    let start = part ? Math.max(part.start, from.offset) : 0;
    let bytes = open(start);
    try {
      const header = part?.header ?? (await readHeader(bytes, input, this.signal));
      const decoder = await this.#decoderFor(header, input.path);
      if (!part) {
        start = Math.max(header.dataStart, from.offset);
        if (input.size === undefined) await bytes.skip(start - header.dataStart);
        else if (start > header.dataStart) {
          await bytes.close();
          bytes = open(start);
        }
      }
      yield* decoder.decode(
        new Framer(bytes, start, input, header, this.settings.maxRecordBytes),
        from.records,
      );
    } finally {
      await bytes.close();
    }
  }

  async #decoderFor(
    { keyClass, valueClass, codecClass }: Header,
    path: string,
  ): Promise<PairDecoder<Key, Value>> {
    const { settings, signal } = this;
    const keys = new FieldReader('key', settings.keyType);
    const values = new FieldReader('value', settings.valueType);
    keys.checkClass(keyClass, path);
    values.checkClass(valueClass, path);
    const codec = codecClass === undefined ? undefined : await loadCodec(codecClass, path, signal);
    return new PairDecoder(
      keys,
      values,
      codec && new Expander(codec, settings.maxRecordBytes, signal),
      signal,
    );
  }
}
