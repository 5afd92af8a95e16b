/**
 * The bytes of one key or value, with the read methods of Java's `DataInput` and Hadoop's `WritableUtils`.
 * Numbers are big-endian. Reading past the end throws. It is valid only during the call that it is given to.
 */
export interface DataInput {
  /** The number of bytes of this key or value that are still unread. */
  readonly remaining: number;
  /** Reads one byte, which is true unless it is 0. */
  readBoolean(): boolean;
  /** Reads a signed byte. */
  readByte(): number;
  /** Reads a byte from 0 to 255. */
  readUnsignedByte(): number;
  /** Reads a signed 16-bit integer. */
  readShort(): number;
  /** Reads an unsigned 16-bit integer. */
  readUnsignedShort(): number;
  /** Reads one UTF-16 code unit. */
  readChar(): string;
  /** Reads a signed 32-bit integer. */
  readInt(): number;
  /** Reads a signed 64-bit integer. */
  readLong(): bigint;
  /** Reads a 32-bit floating-point number. */
  readFloat(): number;
  /** Reads a 64-bit floating-point number. */
  readDouble(): number;
  /** Reads what `WritableUtils.writeVInt` wrote. */
  readVInt(): number;
  /** Reads what `WritableUtils.writeVLong` wrote. */
  readVLong(): bigint;
  /** Reads what `Text.write` or `Text.writeString` wrote. Throws unless it is UTF-8. */
  readText(): string;
  /** Reads what `DataOutput.writeUTF` wrote, in Java's modified UTF-8. */
  readUTF(): string;
  /** Reads exactly `length` bytes, as Java's `readFully` does. They are yours to keep. */
  readBytes(length: number): Buffer;
  /** Passes over exactly `length` bytes. */
  skipBytes(length: number): void;
}
