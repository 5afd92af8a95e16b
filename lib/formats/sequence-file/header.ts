import { HeadwaterError, show } from '../../errors.js';
import type { ByteInput } from '../../files/byte-input.js';
import type { ByteReader } from '../../files/byte-reader.js';
import { damaged, truncated } from './faults.js';
import { vIntAt, vIntSize } from './vint.js';

const MAGIC = 'SEQ';
const VERSION = 6;
/** The JVM's own limit. */
const LONGEST_CLASS_NAME = 65_535;
export const MARKER_BYTES = 16;

/** What a reader must know of a file. Plain data, which travels with each split. */
export interface Header {
  readonly keyClass: string;
  readonly valueClass: string;
  /** Absent when nothing is compressed. */
  readonly codecClass: string | undefined;
  readonly hasBlocks: boolean;
  /** The sync marker, in hexadecimal. */
  readonly marker: string;
  readonly dataStart: number;
}

/** Takes the header from the start of `bytes`. */
export async function readHeader(bytes: ByteReader, input: ByteInput, signal: AbortSignal): Promise<Header> {
  checkSignature(await bytes.peek(MAGIC.length + 1), input.path);
  const fields = new HeaderFields(bytes, input);
  await fields.skip(MAGIC.length + 1);
  const keyClass = await fields.className();
  const valueClass = await fields.className();
  const isCompressed = await fields.flag();
  const hasBlocks = await fields.flag();
  if (hasBlocks && !isCompressed) throw fields.fault('the header announces blocks without compression');
  const codecClass = isCompressed ? await fields.className() : undefined;

  const metadataPairs = (await fields.take(4)).readInt32BE();
  fields.checkLength(2 * metadataPairs);
  for (let texts = 2 * metadataPairs; texts > 0; texts--) {
    signal.throwIfAborted();
    await fields.skip(await fields.length());
  }
  const marker = (await fields.take(MARKER_BYTES)).toString('hex');
  return { keyClass, valueClass, codecClass, hasBlocks, marker, dataStart: fields.offset };
}

function checkSignature(head: Buffer, path: string): void {
  const version = head[MAGIC.length] ?? VERSION;
  // Text that happens to start with the same letters has a tab or a later character there.
  if (!MAGIC.startsWith(head.toString('latin1', 0, MAGIC.length)) || version >= 9) {
    throw new HeadwaterError(
      'UNSUPPORTED_INPUT',
      `${path} is not a SequenceFile: it starts with ${show(head.toString('latin1', 0, 4))}, not with ` +
        '"SEQ" and a version. Read it in another format, or leave it out with pathFilter.',
    );
  }
  if (version !== VERSION) {
    throw new HeadwaterError(
      'UNSUPPORTED_INPUT',
      `${path} is a SequenceFile of version ${version}, and only version ${VERSION} can be read. ` +
        'Write it anew with Hadoop 1, 2 or 3.',
    );
  }
}

class HeaderFields {
  offset = 0;

  constructor(
    private readonly bytes: ByteReader,
    private readonly input: ByteInput,
  ) {}

  /** The bytes are valid until the next call. */
  async take(length: number): Promise<Buffer> {
    const field = (await this.#peek(length)).subarray(0, length);
    await this.skip(length);
    return field;
  }

  async skip(length: number): Promise<void> {
    for (const end = this.offset + length; this.offset < end;) {
      const chunk = await this.bytes.next(end - this.offset);
      if (!chunk) throw this.#endsAt(this.offset);
      this.offset += chunk.length;
    }
  }

  async flag(): Promise<boolean> {
    const flag = (await this.take(1)).readUInt8();
    if (flag > 1) throw this.fault(`the header has ${flag} where 0 or 1 is due`);
    return flag === 1;
  }

  async length(): Promise<number> {
    const length = vIntAt(await this.take(vIntSize(await this.#peek(1), 0)), 0);
    this.checkLength(length);
    return length;
  }

  async className(): Promise<string> {
    const length = await this.length();
    if (length > LONGEST_CLASS_NAME) throw this.fault(`the header has a class name of ${length} bytes`);
    return (await this.take(length)).toString();
  }

  checkLength(length: number): void {
    const { size = Infinity } = this.input;
    if (length < 0) throw this.fault('the header has a negative length');
    if (this.offset + length > size) throw this.#endsAt(size);
  }

  fault(detail: string): HeadwaterError {
    return damaged({ path: this.input.path, offset: this.offset }, detail);
  }

  async #peek(length: number): Promise<Buffer> {
    const ahead = await this.bytes.peek(length);
    if (ahead.length < length) throw this.#endsAt(this.offset + ahead.length);
    return ahead;
  }

  #endsAt(end: number): HeadwaterError {
    return truncated({ path: this.input.path, offset: 0 }, 'header', end);
  }
}
