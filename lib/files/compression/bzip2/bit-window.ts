import type { ByteReader } from '../../byte-reader.js';
import type { StoredBlock } from './block.js';

export const BLOCK_MARKER = 0x314159265359;
export const END_MARKER = 0x177245385090;
export const MARKER_BITS = 48;

const FILL_BYTES = 256 * 1024;

/** At each of its eight alignments a marker covers five whole bytes, `lead` bits after its start. */
const NEEDLES = [BLOCK_MARKER, END_MARKER].flatMap((marker) =>
  Array.from({ length: 8 }, (_, lead) => {
    const needle = Buffer.alloc(5);
    needle.writeUIntBE(Math.floor(marker / 2 ** (8 - lead)) % 2 ** 40, 0, 5);
    return { marker, lead, needle };
  }),
);

/** The part of a bzip2 file that is being decoded. Positions count bits from the start of the file. */
export class BitWindow {
  /** Where the bits spell a marker, in order. Some may do so by chance, inside a block. */
  readonly markers: number[] = [];
  hasEnded = false;
  #buffer: Buffer = Buffer.alloc(0);
  #length = 0;
  #firstByte = 0;
  #neededByte = 0;
  #filling: Promise<void> | undefined;

  constructor(private readonly source: ByteReader) {}

  get end(): number {
    return (this.#firstByte + this.#length) * 8;
  }

  /** Takes in more bytes. Calls that overlap share one request, and a failure is given to every later call. */
  fill(): Promise<void> {
    return (this.#filling ??= this.source.next(FILL_BYTES).then((chunk) => {
      this.#filling = undefined;
      if (chunk) this.#append(chunk);
      else this.hasEnded = true;
    }));
  }

  /** Waits for the bits before `position`, and returns whether the file has them. */
  async reach(position: number): Promise<boolean> {
    while (this.end < position && !this.hasEnded) await this.fill();
    return this.end >= position;
  }

  /** Up to 48 bits, as a number. */
  read(position: number, count: number): number {
    const first = position - this.#firstByte * 8;
    let value = 0;
    for (let bit = first; bit < first + count; bit++)
      value = value * 2 + ((this.#buffer[bit >> 3]! >> (7 - (bit & 7))) & 1);
    return value;
  }

  /** The first byte from a byte's boundary on that is not NUL, or the end of the window. */
  skipZeros(position: number): number {
    let at = position / 8 - this.#firstByte;
    while (at < this.#length && this.#buffer[at] === 0) at++;
    return (this.#firstByte + at) * 8;
  }

  copy(start: number, end: number): StoredBlock {
    const from = Math.floor(start / 8) - this.#firstByte;
    const bytes = new Uint8Array(this.#buffer.subarray(from, Math.ceil(end / 8) - this.#firstByte));
    return { bytes, firstBit: start % 8 };
  }

  /** Lets go of the bits before `position`, and of the markers up to it. */
  release(position: number): void {
    this.#neededByte = Math.floor(position / 8);
    while (this.markers.length > 0 && this.markers[0]! <= position) this.markers.shift();
  }

  #append(chunk: Buffer): void {
    const oldEnd = this.end;
    if (this.#length + chunk.length > this.#buffer.length) {
      const kept = this.#buffer.subarray(this.#neededByte - this.#firstByte, this.#length);
      this.#buffer = Buffer.allocUnsafe(2 * kept.length + chunk.length);
      this.#length = kept.copy(this.#buffer);
      this.#firstByte = this.#neededByte;
    }
    this.#length += chunk.copy(this.#buffer, this.#length);
    this.#findMarkers(Math.max(oldEnd - MARKER_BITS + 1, this.#neededByte * 8));
  }

  #findMarkers(from: number): void {
    const firstByte = Math.floor(from / 8);
    const bytes = this.#buffer.subarray(firstByte - this.#firstByte, this.#length);
    const found: number[] = [];
    for (const { marker, lead, needle } of NEEDLES) {
      for (let at = bytes.indexOf(needle); at >= 0; at = bytes.indexOf(needle, at + 1)) {
        const position = (firstByte + at) * 8 - lead;
        const isWhole = position >= from && position + MARKER_BITS <= this.end;
        if (isWhole && this.read(position, MARKER_BITS) === marker) found.push(position);
      }
    }
    for (const position of found.sort((a, b) => a - b)) this.markers.push(position);
  }
}
