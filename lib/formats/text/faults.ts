import { show } from '../../errors.js';
import type { Decoding } from '../../files/charsets/decoding.js';
import { guessCharset } from '../../files/charsets/guess.js';
import type { Fault } from './parser.js';

const SHOWN_BYTES = 1024;

export function tooLarge(bytes: Buffer, start: number, limit: number, line: number, advice: string): Fault {
  const text = bytes.toString('utf8', start, start + Math.min(limit, SHOWN_BYTES));
  const reason = `the record that starts ${show(text)} is longer than ${limit} bytes. ${advice}`;
  return { code: 'RECORD_TOO_LARGE', line, text, reason };
}

export const RAISE_THE_LIMIT: string = 'Check lineDelimiter, or raise maxRecordBytes.';

/** The text around the first character that could not be decoded. */
export function describeBadBytes(text: string): string {
  const excerpt = text.slice(Math.max(0, text.indexOf('\uFFFD') - 30));
  return `${show(excerpt)} holds bytes that are not valid in the file's charset`;
}

/** `withCharsetAdvice` adds the cure. */
export function badEncoding(bytes: Buffer, line: number): Fault {
  const text = bytes.toString();
  return {
    code: 'BAD_ENCODING',
    line,
    text,
    reason: `${describeBadBytes(text)}.`,
    badBytes: aroundBadBytes(bytes, text),
  };
}

/** A copy of the part of a record from which its charset can be guessed. */
export function aroundBadBytes(bytes: Buffer, text: string): Buffer {
  const first = Buffer.byteLength(text.slice(0, text.indexOf('\uFFFD')));
  return Buffer.from(bytes.subarray(Math.max(0, first - SHOWN_BYTES), first + SHOWN_BYTES));
}

/** Names the likely charset. Parsers cannot, because the guess loads a library. */
export async function charsetAdvice(badBytes: Buffer, decoding: Decoding): Promise<string> {
  if (!decoding.isAsStored) {
    return `The file is being read as ${decoding.charset}. Set charset to the one it was saved in, or mend these bytes.`;
  }
  if (decoding.hasShownUtf8) {
    return 'Other text in it is UTF-8, so these bytes are strays, most often from windows-1252. Mend them, or set charset if the whole file is in another.';
  }
  decoding.likely ??= (await guessCharset(badBytes)).charset;
  const mark = decoding.isStated ? ', and remove any UTF-8 byte order mark, which would outrank that' : '';
  return `It is not UTF-8, and is most likely ${decoding.likely}. If so, set charset: '${decoding.likely}'${mark}.`;
}

export async function withCharsetAdvice(fault: Fault, decoding: Decoding): Promise<Fault> {
  return fault.badBytes
    ? { ...fault, reason: `${fault.reason} ${await charsetAdvice(fault.badBytes, decoding)}` }
    : fault;
}

/** A fault above the first row, which no option skips. `readHead` turns it into an error. */
export class HeadFault extends Error {
  constructor(
    readonly fault: Fault,
    readonly line: number,
  ) {
    super(fault.reason);
  }
}
