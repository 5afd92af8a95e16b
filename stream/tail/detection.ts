// Learns the layout and the charset of a file that is still being written, from its complete lines alone.

import { isAscii } from 'node:buffer';
import { ByteReader } from '../../lib/files/byte-reader.js';
import { Decoding, statedCharset } from '../../lib/files/charsets/decoding.js';
import { unmarkedUtf16 } from '../../lib/files/charsets/unicode.js';
import { containerGuard } from '../../lib/files/compression/containers.js';
import { HeadFault } from '../../lib/formats/text/faults.js';
import { readHead } from '../../lib/formats/text/head.js';
import { SAMPLE_BYTES } from '../../lib/formats/text/lines.js';
import { ParsedBatch, type TextLayout, type TextSyntax } from '../../lib/formats/text/parser.js';
import type { TextReading } from '../../lib/formats/text/text-reading.js';
import { readerOf } from './archive.js';
import type { FollowedFile } from './followed-file.js';

const CHUNK_BYTES = 2 * SAMPLE_BYTES;
/** UTF-32 can start with three zero bytes. */
const HOLE = Buffer.alloc(4);

/** `quiet` files have not grown for a while, and `final` ones are not expected to. */
export type Ripeness = 'growing' | 'quiet' | 'final';

export interface Head {
  readonly layout: TextLayout;
  readonly decoding: Decoding;
  /** Where the text starts in the file. */
  readonly start: number;
}

function wholeLines(bytes: Buffer, delimiter: string = '\n'): Buffer {
  const at = bytes.lastIndexOf(delimiter);
  return bytes.subarray(0, at < 0 ? 0 : at + Buffer.byteLength(delimiter));
}

/** A writer that does not append leaves zeros up to its old offset when its file is truncated. */
async function endOfHole(file: FollowedFile): Promise<number> {
  const { length } = file.state.mark;
  const zeros = Buffer.alloc(CHUNK_BYTES);
  for (let at = 0; at < length; at += CHUNK_BYTES) {
    const chunk = await file.read(at, Math.min(CHUNK_BYTES, length - at));
    if (!chunk.equals(zeros.subarray(0, chunk.length))) return at + chunk.findIndex((byte) => byte !== 0);
  }
  return length;
}

/** Undefined if it takes more of the file. */
export async function detectHead(
  file: FollowedFile,
  { syntax, settings }: TextReading<unknown>,
  ripeness: Ripeness,
): Promise<Head | undefined> {
  const { path, mark } = file.state;
  const mayBeBinary = syntax.leastCharsetEvidence === Infinity || settings.lineDelimiter?.includes('\0');
  const hasHole = !mayBeBinary && Buffer.from(mark.head, 'base64').subarray(0, HOLE.length).equals(HOLE);
  const start = hasHole ? await endOfHole(file) : 0;
  const first = Buffer.from(await file.read(start, Math.min(CHUNK_BYTES, mark.length - start)));
  const isUnfinished = ripeness !== 'final';
  const mayBeHalfAMark = first.length < 4 && [0, 0xef, 0xfe, 0xff].includes(first[0]!);
  if (first.length === 0 || (isUnfinished && mayBeHalfAMark)) return undefined;
  containerGuard(path)(first);

  let charset = await statedCharset(readerOf(first), settings.charset, settings.lineDelimiter);
  // A decoder that starts in the middle of the file cannot find the byte order for itself.
  if (/^utf[-_]?16$/i.test(charset ?? '')) charset = (await unmarkedUtf16(readerOf(first))) ?? 'utf-16le';
  if (/^(utf[-_]?32|ucs[-_]?4)$/i.test(charset ?? '')) charset = first[0] === 0 ? 'utf-32be' : 'utf-32le';
  const isShort = isUnfinished && first.length <= SAMPLE_BYTES;
  async function* chunks(): AsyncGenerator<Buffer> {
    yield isShort && charset === undefined ? wholeLines(first, settings.lineDelimiter) : first;
    for (let at = start + first.length; at < mark.length; at += CHUNK_BYTES)
      yield await file.read(at, Math.min(CHUNK_BYTES, mark.length - at));
  }
  const describeWith = (describe: TextSyntax<unknown>['describe']): ReturnType<typeof readHead> => {
    const { sampleBytes, leastCharsetEvidence } = syntax;
    const rules = { sampleBytes, leastCharsetEvidence, describe };
    return readHead(new ByteReader(chunks()), { path, isUnfinished }, rules, { ...settings, charset });
  };
  let head = await describeWith((bytes, atEnd) => syntax.describe(bytes, atEnd, path));
  if (!head && isShort && ripeness === 'quiet')
    head = await describeWith((bytes) =>
      describeAsItIs(wholeLines(bytes, settings.lineDelimiter), path, syntax),
    );
  return head && { ...head, start };
}

/** For a table too small to be sure of, whose rows would otherwise wait for ever. It takes one complete row. */
function describeAsItIs(lines: Buffer, path: string, syntax: TextSyntax<unknown>): TextLayout | undefined {
  // A single line may be a title, and its missing columns no fault.
  if (lines.toString().trim().split(/\r?\n/, 2).length < 2 && lines.includes('\n')) return undefined;
  try {
    const layout = syntax.describe(lines, true, path);
    const rows = lines.subarray(layout?.dataStart);
    if (!layout || rows.toString().trim() === '') return undefined;
    return syntax.createSkimmer(layout)?.parse(rows, false, new ParsedBatch()) === 0 ? undefined : layout;
  } catch (error) {
    if (error instanceof HeadFault && error.fault.code === 'UNCLOSED_QUOTE') return undefined;
    throw error;
  }
}

/** The length of the start of some bytes that says nothing about their charset, in whole lines. */
export function plainLength(bytes: Buffer, delimiter: string): number {
  if (isAscii(bytes)) return bytes.length;
  const ascii = bytes.subarray(
    0,
    bytes.findIndex((byte) => byte >= 0x80),
  );
  return wholeLines(ascii, delimiter).length || (ascii.length > SAMPLE_BYTES ? ascii.length : 0);
}

/** Judges by bytes that are not all ASCII. Undefined if they have to be followed by the end of their line. */
export async function detectCharset(
  bytes: Buffer,
  delimiter: string,
  isAll: boolean,
  leastEvidence: number,
): Promise<Decoding | undefined> {
  const sample = isAll ? bytes : wholeLines(bytes, delimiter);
  const decoding = new Decoding(readerOf(sample), undefined, leastEvidence);
  while (decoding.charset === undefined && (await decoding.bytes.next()));
  return decoding.charset === undefined ? undefined : decoding;
}
