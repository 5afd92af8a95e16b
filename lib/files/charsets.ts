// Parsers read UTF-8 alone. Text in any other charset is transcoded on its way to them.

import { show } from '../errors.js';
import { invalidOption } from '../options.js';
import { ByteReader } from './byte-reader.js';

const SLICE_BYTES = 64 * 1024;
const REPLACEMENT = Buffer.from('\uFFFD');

export function isUtf8Name(charset: string): boolean {
  return /^utf-?8$/i.test(charset);
}

async function charsetByMark(bytes: ByteReader): Promise<string | undefined> {
  const [first = 0] = await bytes.peek(1);
  if (first < 0xfe) return undefined;
  const [, second] = await bytes.peek(2);
  if (first === 0xff && second === 0xfe) return 'utf-16le';
  return first === 0xfe && second === 0xff ? 'utf-16be' : undefined;
}

/** Gives the reader itself when its bytes are UTF-8 already. A byte order mark outranks `charset`. */
export async function asUtf8(bytes: ByteReader, charset: string | undefined): Promise<ByteReader> {
  const actual = (await charsetByMark(bytes)) ?? charset;
  if (actual === undefined || isUtf8Name(actual)) return bytes;
  const { default: iconv } = await import('iconv-lite');
  if (!iconv.encodingExists(actual)) {
    throw invalidOption(
      `The charset ${show(actual)} is unknown. Use a name such as 'windows-1252' or 'utf-16le'.`,
    );
  }
  const decoder = iconv.getDecoder(actual);
  const encode = /^(utf|ucs)/i.test(actual)
    ? (text: string): Buffer => Buffer.from(text)
    : encodeKeepingFaults;

  async function* transcode(): AsyncGenerator<Buffer> {
    for (let chunk = await bytes.next(SLICE_BYTES); chunk; chunk = await bytes.next(SLICE_BYTES)) {
      yield encode(decoder.write(chunk));
    }
    yield encode(decoder.end() ?? '');
  }
  return new ByteReader(transcode());
}

/** Turns what the decoder could not read into bytes that are not UTF-8, so that parsers report the place. */
function encodeKeepingFaults(text: string): Buffer {
  const bytes = Buffer.from(text);
  for (let at = bytes.indexOf(REPLACEMENT); at >= 0; at = bytes.indexOf(REPLACEMENT, at)) {
    // The start of a four-byte character, cut short: it decodes to one U+FFFD.
    bytes.set([0xf0, 0x90, 0x80], at);
  }
  return bytes;
}
