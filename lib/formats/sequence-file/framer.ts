import type { ByteInput } from '../../files/byte-input.js';
import type { ByteReader } from '../../files/byte-reader.js';
import { damaged, type Place, tooLarge, truncated } from './faults.js';
import { type Header, MARKER_BYTES } from './header.js';
import { isInt, vIntAt, vIntSize } from './vint.js';

/** Stands where a record's length would, and announces a sync marker. */
const SYNC_ESCAPE = -1;
const SYNC_BYTES = 4 + MARKER_BYTES;
/** The length of key and value together, then that of the key. */
const RECORD_PREFIX_BYTES = 8;
const SECTIONS_IN_A_BLOCK = 4;

interface Extent extends Place {
  readonly length: number;
}

interface SyncFrame extends Extent {
  readonly kind: 'sync';
}

export interface RecordFrame extends Extent {
  readonly kind: 'record';
  /** What the three places below point into. */
  readonly bytes: Buffer;
  readonly keyStart: number;
  readonly valueStart: number;
  readonly valueEnd: number;
}

/** A block starts with a sync marker of its own. */
export interface BlockFrame extends Extent {
  readonly kind: 'block';
  readonly count: number;
  /** The lengths of the keys, the keys, the lengths of the values and the values, each compressed. */
  readonly sections: readonly Buffer[];
}

export type Frame = SyncFrame | RecordFrame | BlockFrame;

/** Finds the records, blocks and sync markers after the header, and checks each length before it is awaited. */
export class Framer {
  readonly #marker: Buffer;
  readonly #unit: 'record' | 'block';
  #window: Buffer = Buffer.alloc(0);
  /** The start of the next frame in the window. */
  #at = 0;
  /** The bytes of that frame without which `next` cannot go on. */
  #needed = 1;

  constructor(
    private readonly bytes: ByteReader,
    /** The start of the next frame in the file. */
    private offset: number,
    private readonly input: ByteInput,
    header: Header,
    private readonly maxBytes: number,
  ) {
    this.#marker = Buffer.from(header.marker, 'hex');
    this.#unit = header.hasBlocks ? 'block' : 'record';
  }

  /** Fetches more bytes, which ends the life of earlier frames. False at the end of the input. */
  async fill(): Promise<boolean> {
    await this.bytes.skip(this.#at);
    this.#at = 0;
    this.#window = await this.bytes.peek(this.#needed);
    const { length } = this.#window;
    if (length > 0 && length < this.#needed) throw truncated(this.#place, this.#unit, this.offset + length);
    return length > 0;
  }

  /** Undefined when it is time to call `fill`. */
  next(): Frame | undefined {
    this.#needed = 1;
    if (this.#at === this.#window.length || !this.#has(4)) return undefined;
    const isSync = this.#window.readInt32BE(this.#at) === SYNC_ESCAPE;
    if (!isSync && this.#unit === 'block') throw damaged(this.#place, 'a block starts without a sync marker');
    const frame = !isSync ? this.#record() : this.#unit === 'block' ? this.#block() : this.#sync();
    if (frame) {
      this.#at += frame.length;
      this.offset += frame.length;
    }
    return frame;
  }

  #sync(): SyncFrame | undefined {
    if (!this.#has(SYNC_BYTES)) return undefined;
    if (this.#marker.compare(this.#window, this.#at + 4, this.#at + SYNC_BYTES) !== 0) {
      throw damaged(this.#place, "a sync marker differs from the header's");
    }
    return { kind: 'sync', ...this.#place, length: SYNC_BYTES };
  }

  #record(): RecordFrame | undefined {
    if (!this.#has(RECORD_PREFIX_BYTES)) return undefined;
    const bytes = this.#window;
    const stated = bytes.readInt32BE(this.#at);
    const keyLength = bytes.readInt32BE(this.#at + 4);
    if (keyLength < 0 || keyLength > stated) {
      throw damaged(this.#place, `a record claims ${stated} bytes, of which ${keyLength} for its key`);
    }
    const length = RECORD_PREFIX_BYTES + stated;
    if (!this.#hasPayload(length, stated)) return undefined;
    const keyStart = this.#at + RECORD_PREFIX_BYTES;
    return {
      kind: 'record',
      path: this.input.path,
      offset: this.offset,
      length,
      bytes,
      keyStart,
      valueStart: keyStart + keyLength,
      valueEnd: keyStart + stated,
    };
  }

  #block(): BlockFrame | undefined {
    const count = this.#sync() && this.#countAt(SYNC_BYTES);
    if (count === undefined) return undefined;
    let length = SYNC_BYTES + vIntSize(this.#window, this.#at + SYNC_BYTES);
    let payload = 0;
    const sections: Buffer[] = [];
    while (sections.length < SECTIONS_IN_A_BLOCK) {
      const stated = this.#countAt(length);
      if (stated === undefined) return undefined;
      length += vIntSize(this.#window, this.#at + length) + stated;
      payload += stated;
      if (!this.#hasPayload(length, payload)) return undefined;
      sections.push(this.#window.subarray(this.#at + length - stated, this.#at + length));
    }
    return { kind: 'block', ...this.#place, length, count, sections };
  }

  /** The VInt that lies `distance` bytes into the frame. */
  #countAt(distance: number): number | undefined {
    const at = this.#at + distance;
    if (!this.#has(distance + 1) || !this.#has(distance + vIntSize(this.#window, at))) return undefined;
    const count = vIntAt(this.#window, at);
    if (count < 0 || !isInt(count)) throw damaged(this.#place, `a block claims a length of ${count}`);
    return count;
  }

  #hasPayload(frameLength: number, payload: number): boolean {
    const { size = Infinity } = this.input;
    if (this.offset + frameLength > size) throw truncated(this.#place, this.#unit, size);
    if (payload > this.maxBytes) throw tooLarge(this.#place, this.#unit, this.maxBytes);
    return this.#has(frameLength);
  }

  #has(length: number): boolean {
    this.#needed = length;
    return this.#at + length <= this.#window.length;
  }

  get #place(): Place {
    return { path: this.input.path, offset: this.offset };
  }
}
