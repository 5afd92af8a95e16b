import { constants, isUtf8 } from 'node:buffer';
import { counted, show } from '../../errors.js';
import type { DataInput } from './data-input.js';
import { Malformed } from './faults.js';
import { decodeModifiedUtf8 } from './modified-utf8.js';
import { isInt, vIntAt, vIntSize, vLongAt } from './vint.js';

/** A `DataInput` over a stretch of a buffer. One cursor is moved from field to field. */
export class ByteCursor implements DataInput {
  #bytes: Buffer;
  #at = 0;
  #end: number;

  constructor(bytes: Buffer = Buffer.alloc(0)) {
    this.#bytes = bytes;
    this.#end = bytes.length;
  }

  moveTo(bytes: Buffer, start: number, end: number): void {
    this.#bytes = bytes;
    this.#at = start;
    this.#end = end;
  }

  get remaining(): number {
    return this.#end - this.#at;
  }

  readBoolean(): boolean {
    return this.readByte() !== 0;
  }

  readByte(): number {
    return this.#bytes.readInt8(this.#take(1));
  }

  readUnsignedByte(): number {
    return this.#bytes.readUInt8(this.#take(1));
  }

  readShort(): number {
    return this.#bytes.readInt16BE(this.#take(2));
  }

  readUnsignedShort(): number {
    return this.#bytes.readUInt16BE(this.#take(2));
  }

  readChar(): string {
    return String.fromCharCode(this.readUnsignedShort());
  }

  readInt(): number {
    return this.#bytes.readInt32BE(this.#take(4));
  }

  readLong(): bigint {
    return this.#bytes.readBigInt64BE(this.#take(8));
  }

  readFloat(): number {
    return this.#bytes.readFloatBE(this.#take(4));
  }

  readDouble(): number {
    return this.#bytes.readDoubleBE(this.#take(8));
  }

  readVInt(): number {
    const value = vIntAt(this.#bytes, this.#takeVInt());
    if (!isInt(value)) throw new Malformed('a VInt does not fit in 32 bits');
    return value;
  }

  readVLong(): bigint {
    return vLongAt(this.#bytes, this.#takeVInt());
  }

  readText(): string {
    const start = this.#takeStated(this.readVInt());
    if (this.#at - start > constants.MAX_STRING_LENGTH) {
      throw new Malformed('a Text is longer than a string can be', 'RECORD_TOO_LARGE');
    }
    const text = this.#bytes.toString('utf8', start, this.#at);
    if (text.includes('\ufffd') && !isUtf8(this.#bytes.subarray(start, this.#at))) {
      throw new Malformed(`the Text ${show(text)} is not UTF-8`, 'BAD_ENCODING');
    }
    return text;
  }

  readUTF(): string {
    const start = this.#take(this.readUnsignedShort());
    const text = decodeModifiedUtf8(this.#bytes.subarray(start, this.#at));
    if (text === undefined) throw new Malformed('readUTF met bytes that writeUTF never writes');
    return text;
  }

  readBytes(length: number): Buffer {
    const start = this.#takeStated(length);
    return Buffer.from(this.#bytes.subarray(start, this.#at));
  }

  skipBytes(length: number): void {
    this.#takeStated(length);
  }

  /** Moves past `length` bytes, and gives the place of the first. */
  #take(length: number): number {
    const start = this.#at;
    if (length > this.#end - start) {
      throw new Malformed(`a read of ${counted(length, 'byte')} finds only ${this.remaining} left`);
    }
    this.#at += length;
    return start;
  }

  /** For a length that comes from the file or from a user. */
  #takeStated(length: number): number {
    if (!Number.isInteger(length) || length < 0) throw new Malformed(`${show(length)} is not a length`);
    return this.#take(length);
  }

  #takeVInt(): number {
    return this.#take(this.remaining === 0 ? 1 : vIntSize(this.#bytes, this.#at));
  }
}
