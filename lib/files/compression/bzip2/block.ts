// Decodes one bzip2 block, on whichever thread calls it.

import { MessageChannel, type MessagePort } from 'node:worker_threads';
import bzip2 from 'unbzip2-stream/lib/bzip2.js';

const MOST_SYMBOLS = 900_000;
/** Longer runs are kept as counts. That holds a block under 4 MB, where its content can be 45 MB. */
const LONGEST_LITERAL_RUN = 16;
/** Five symbols can stand for a run. */
const MOST_LITERALS = (MOST_SYMBOLS / 5) * LONGEST_LITERAL_RUN;
const EXPANDED_CHUNK_BYTES = 256 * 1024;

/** Bytes that start with a block's marker, `firstBit` bits in. */
export interface StoredBlock {
  readonly bytes: Uint8Array;
  readonly firstBit: number;
}

export interface DecodedBlock {
  readonly outcome: 'decoded';
  readonly literals: Uint8Array<ArrayBuffer>;
  /** Pairs: an offset in `literals`, and how many more times the byte before it occurs. */
  readonly runs: Uint32Array<ArrayBuffer>;
  readonly crc: number;
  /** The length of the block as stored. */
  readonly bits: number;
}

export type BlockResult =
  | DecodedBlock
  | { readonly outcome: 'needs more bytes' | 'too large' | 'bad checksum' | 'randomised' | 'malformed' };

class Stop extends Error {
  constructor(readonly outcome: 'needs more bytes' | 'too large') {
    super(outcome);
  }
}

// The two callbacks run for every bit and byte. They are made once, with their state beside them, so that V8
// can inline them into the library's loops.
let input: Uint8Array = new Uint8Array(0);
let inputAt = 0;
let heldBits = 0;
let heldCount = 0;
let literals = new Uint8Array(0);
let literalCount = 0;
let runs: number[] = [];
let lastByte = -1;
let runLength = 0;
let room = 0;
let workspace: Int32Array | undefined;

function readBits(count: number): number {
  if (count > 24) return (readBits(16) << (count - 16)) | readBits(count - 16);
  while (heldCount < count) {
    if (inputAt === input.length) throw new Stop('needs more bytes');
    heldBits = (heldBits << 8) | input[inputAt++]!;
    heldCount += 8;
  }
  heldCount -= count;
  return (heldBits >>> heldCount) & ((1 << count) - 1);
}

function put(byte: number): void {
  if (--room < 0) throw new Stop('too large');
  if (byte !== lastByte) {
    lastByte = byte;
    runLength = 0;
  }
  if (++runLength <= LONGEST_LITERAL_RUN) literals[literalCount++] = byte;
  else if (runLength === LONGEST_LITERAL_RUN + 1) runs.push(literalCount, 1);
  else runs[runs.length - 1]!++;
}

function startReading(bytes: Uint8Array): void {
  input = bytes;
  inputAt = heldBits = heldCount = 0;
}

/** Gives up when the content passes `mostBytes`. */
export function decodeBlock({ bytes, firstBit }: StoredBlock, mostBytes: number = 2 ** 29): BlockResult {
  if (!workspace) {
    workspace = new Int32Array(MOST_SYMBOLS);
    literals = new Uint8Array(MOST_LITERALS);
    startReading(new TextEncoder().encode('BZh9'));
    bzip2.header(readBits);
  }
  startReading(bytes);
  literalCount = runLength = 0;
  lastByte = -1;
  runs = [];
  room = mostBytes;
  try {
    readBits(firstBit);
    const crc = bzip2.decompress(readBits, put, workspace, MOST_SYMBOLS, 0);
    const bits = inputAt * 8 - heldCount - firstBit;
    return {
      outcome: 'decoded',
      literals: literals.slice(0, literalCount),
      runs: new Uint32Array(runs),
      crc,
      bits,
    };
  } catch (error) {
    if (error instanceof Stop) return { outcome: error.outcome };
    const { message } = error as Error;
    if (message.includes('obsolete')) return { outcome: 'randomised' };
    return { outcome: message.includes('crc32') ? 'bad checksum' : 'malformed' };
  }
}

let closedPort: MessagePort | undefined;

/** Frees a buffer at once, by sending it nowhere. Left to the collector, each thread's buffers pile up. */
function free(buffer: ArrayBuffer): void {
  if (!closedPort) (closedPort = new MessageChannel().port1).close();
  closedPort.postMessage(null, [buffer]);
}

/** The content of a block, a bounded chunk at a time. This uses the block up. */
export function* expand(block: DecodedBlock): Generator<Buffer, void, void> {
  const bytes = Buffer.from(block.literals.buffer);
  const counts = block.runs;
  let left = counts.reduce((total, value, index) => total + (index % 2) * value, bytes.length);
  let from = 0;
  let nextRun = 0;
  let repeats = 0;
  while (left > 0) {
    const chunk = Buffer.allocUnsafe(Math.min(left, EXPANDED_CHUNK_BYTES));
    for (let at = 0; at < chunk.length;) {
      if (repeats > 0) {
        const length = Math.min(repeats, chunk.length - at);
        chunk.fill(bytes[from - 1]!, at, (at += length));
        repeats -= length;
      } else if (from === counts[nextRun]) {
        repeats = counts[nextRun + 1]!;
        nextRun += 2;
      } else {
        const length = bytes.copy(chunk, at, from, counts[nextRun] ?? bytes.length);
        at += length;
        from += length;
      }
    }
    left -= chunk.length;
    yield chunk;
  }
  free(block.literals.buffer);
}
