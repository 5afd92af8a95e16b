// Parsers read UTF-8 alone. What a charset cannot decode comes out as bytes that are not UTF-8 either, so that
// parsers report it with its line.

import { isAscii, isUtf8 } from 'node:buffer';
import { show } from '../../errors.js';
import { invalidOption } from '../../options.js';

/** The start of a four-byte character, cut short. It decodes to one U+FFFD, and takes as many bytes. */
const UNDECODABLE = Buffer.from([0xf0, 0x90, 0x80]);
const REPLACEMENT = Buffer.from('\uFFFD');
const LONE_SURROGATE = /(\p{Surrogate})/u;

/** Windows-1252 from 0x80 to 0x9F, where it differs from Latin-1. Windows keeps five of them as controls. */
const WINDOWS_1252 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';

/** Turns the chunks of one file into UTF-8. */
export interface Transcoder {
  write(chunk: Buffer): Buffer;
  end(): Buffer;
}

export function isUtf8Name(charset: string): boolean {
  return /^utf[-_]?8$/i.test(charset);
}

/** The bytes of a charset's code unit. */
export function unitBytesOf(charset: string): number {
  if (/^(utf[-_]?16|ucs[-_]?2)/i.test(charset)) return 2;
  return /^(utf[-_]?32|ucs[-_]?4)/i.test(charset) ? 4 : 1;
}

/** The first half of a surrogate pair if the text ends in one, and otherwise nothing. */
export function cutHalfOf(text: string): string {
  const last = text.slice(-1);
  return /[\ud800-\udbff]/.test(last) ? last : '';
}

/** The UTF-8 bytes of each character beyond ASCII, lowest first, with their number in the highest byte. */
const WINDOWS_1252_AS_UTF8 = Int32Array.from({ length: 128 }, (_, index) => {
  const bytes = Buffer.from(WINDOWS_1252[index] ?? String.fromCharCode(index + 0x80));
  return bytes.readUIntLE(0, bytes.length) | (bytes.length << 24);
});

/** The UTF-8 sequences that Western text does not form by chance, as it does in `é…”` and in `é »`. */
function startsUtf8(first: number, second: number, third: number): boolean {
  if ((second & 0xc0) !== 0x80) return false;
  if (first === 0xc2 || first === 0xc3 || first === 0xd0) return true;
  return (
    first >= 0xe0 &&
    first <= 0xf0 &&
    (third & 0xc0) === 0x80 &&
    second !== 0x85 &&
    second !== 0xa0 &&
    third !== 0xa0
  );
}

/** The commonest code page needs no library, and goes four ASCII bytes at a time with no string in between. */
export function windows1252ToUtf8(bytes: Buffer, refusesUtf8: boolean = false): Buffer {
  if (isAscii(bytes)) return bytes;
  const { length } = bytes;
  const utf8 = Buffer.allocUnsafe(3 * length + 4);
  const source = new DataView(bytes.buffer, bytes.byteOffset, length);
  const target = new DataView(utf8.buffer, utf8.byteOffset, utf8.length);
  let to = 0;
  for (let from = 0; from < length;) {
    for (
      let word;
      from + 4 <= length && ((word = source.getInt32(from, true)) & 0x80808080) === 0;
      from += 4, to += 4
    ) {
      target.setInt32(to, word, true);
    }
    if (from === length) break;
    const byte = bytes[from++]!;
    let encoded = byte < 0x80 ? byte | (1 << 24) : WINDOWS_1252_AS_UTF8[byte - 0x80]!;
    if (refusesUtf8 && startsUtf8(byte, bytes[from] ?? 0, bytes[from + 1] ?? 0))
      encoded = UNDECODABLE.readUIntLE(0, 3) | (3 << 24);
    target.setInt32(to, encoded, true);
    to += encoded >> 24;
  }
  return utf8.subarray(0, to);
}

/** A guess may rest on one stray byte, so UTF-8 that turns up later is then not garbled but refused. */
export async function createTranscoder(charset: string, isGuessed: boolean = false): Promise<Transcoder> {
  if (/^(windows|win|cp)?[-_]?1252$/i.test(charset)) {
    return { write: (chunk) => windows1252ToUtf8(chunk, isGuessed), end: () => Buffer.alloc(0) };
  }
  const { default: iconv } = await import('iconv-lite');
  if (!iconv.encodingExists(charset)) {
    throw invalidOption(
      `The charset ${show(charset)} is unknown. Use a name such as 'windows-1252' or 'utf-16le'.`,
    );
  }
  const decoder = iconv.getDecoder(charset);
  const unitBytes = unitBytesOf(charset);
  const isUtf16 = unitBytes === 2;
  let bytesTaken = 0;
  let heldHalf = '';

  function encode(text: string): Buffer {
    if (LONE_SURROGATE.test(text)) {
      return Buffer.concat(
        text.split(LONE_SURROGATE).map((part, index) => (index % 2 ? UNDECODABLE : encode(part))),
      );
    }
    const bytes = Buffer.from(text);
    // UTF-16 is copied and not decoded, so a U+FFFD in it is one that the file really holds.
    for (let at = isUtf16 ? -1 : bytes.indexOf(REPLACEMENT); at >= 0; at = bytes.indexOf(REPLACEMENT, at)) {
      bytes.set(UNDECODABLE, at);
    }
    return bytes;
  }

  return {
    write(chunk) {
      bytesTaken += chunk.length;
      // Some decoders keep the chunks that they are given.
      const text = heldHalf + decoder.write(Buffer.from(chunk));
      heldHalf = cutHalfOf(text);
      return encode(heldHalf ? text.slice(0, -1) : text);
    },
    end() {
      const rest = encode(heldHalf + (decoder.end() ?? ''));
      return bytesTaken % unitBytes === 0 ? rest : Buffer.concat([rest, UNDECODABLE]);
    },
  };
}

/** The text of bytes in a charset, or undefined if some of them are not valid in it. */
export async function decodeStrictly(bytes: Buffer, charset: string): Promise<string | undefined> {
  const transcoder = await createTranscoder(charset);
  const utf8 = Buffer.concat([transcoder.write(bytes), transcoder.end()]);
  return isUtf8(utf8) ? utf8.toString() : undefined;
}
