import { isAscii } from 'node:buffer';
import { ByteReader } from '../byte-reader.js';
import { countHighBytes, guessCharset, isMostlyUtf8 } from './guess.js';
import { createTranscoder, isUtf8Name } from './transcoder.js';
import { charsetByMark, unmarkedUtf16 } from './unicode.js';

const SLICE_BYTES = 64 * 1024;
/** A code page is judged by this much, from the first byte that is not ASCII. */
const SAMPLE_BYTES = 64 * 1024;
/** The bytes before that one which help to judge its word. */
const CONTEXT_BYTES = 16;

/** The charset that a file's mark, the options or the look of its start give, in that order. */
export async function statedCharset(
  bytes: ByteReader,
  declared: string | undefined,
  lineDelimiter: string | undefined,
): Promise<string | undefined> {
  const stated = (await charsetByMark(bytes)) ?? declared;
  if (stated !== undefined) return isUtf8Name(stated) ? 'utf-8' : stated;
  return lineDelimiter?.includes('\0') ? undefined : unmarkedUtf16(bytes);
}

/** That a file is read as UTF-8, and what to advise where it is not. Plain data. */
export type Utf8Verdict = Pick<Decoding, 'likely' | 'hasShownUtf8' | 'isStated'>;

/** Gives a file's bytes as UTF-8. With no charset given, it passes ASCII on until another byte shows which it is. */
export class Decoding {
  /** Undefined while all has been ASCII. */
  charset: string | undefined;
  /** Whether `charset` is a code page that nobody stated. */
  isGuessed = false;
  /** The likeliest code page of bytes that are not UTF-8, once some have been looked at. */
  likely: string | undefined;
  hasShownUtf8 = false;
  /** Whether a mark or the options gave the charset. */
  isStated: boolean;
  readonly bytes: ByteReader;

  /** `leastEvidence` is the fewest bytes beyond ASCII for which a code page is guessed. */
  constructor(
    private readonly stored: ByteReader,
    stated: string | undefined,
    private readonly leastEvidence: number,
  ) {
    this.charset = stated ?? (leastEvidence === Infinity ? 'utf-8' : undefined);
    this.isStated = stated !== undefined;
    this.bytes = this.charset === 'utf-8' ? stored : new ByteReader(this.#decode(), stored.isLive, stored);
  }

  /** What a reader that starts further on in the file has to know. Undefined while all has been ASCII. */
  get verdict(): Utf8Verdict | undefined {
    return this.charset === 'utf-8'
      ? { likely: this.likely, hasShownUtf8: this.hasShownUtf8, isStated: this.isStated }
      : undefined;
  }

  /** For a reader that starts further on in a file. */
  static resume(stored: ByteReader, verdict: Utf8Verdict | undefined, leastEvidence: number): Decoding {
    return Object.assign(new Decoding(stored, verdict && 'utf-8', leastEvidence), verdict);
  }

  /** Whether offsets in `bytes` have so far been offsets in the file. */
  get isAsStored(): boolean {
    return (this.charset ?? 'utf-8') === 'utf-8';
  }

  async *#decode(): AsyncGenerator<Buffer> {
    const { stored } = this;
    let context = '';
    while (this.charset === undefined) {
      const ahead = await stored.peek(1);
      if (ahead.length === 0) return;
      const asciiLength = isAscii(ahead) ? ahead.length : firstHighByte(ahead);
      if (asciiLength === 0) this.charset = await this.#judge(context);
      else {
        context = (
          context + ahead.toString('latin1', Math.max(0, asciiLength - CONTEXT_BYTES), asciiLength)
        ).slice(-CONTEXT_BYTES);
        yield (await stored.next(asciiLength))!;
      }
    }
    if (this.isAsStored) {
      for (let chunk = await stored.next(); chunk; chunk = await stored.next()) yield chunk;
      return;
    }
    const transcoder = await createTranscoder(this.charset, this.isGuessed);
    for (let chunk = await stored.next(SLICE_BYTES); chunk; chunk = await stored.next(SLICE_BYTES)) {
      yield transcoder.write(chunk);
    }
    yield transcoder.end();
  }

  async #judge(context: string): Promise<string> {
    const { stored } = this;
    let ahead = await stored.sample(SAMPLE_BYTES);
    // A stream may have paused inside its first character.
    if (ahead.length < 4 && !ahead.some((byte) => byte < 0x40)) ahead = await stored.peek(4);
    const sample =
      stored.hasEnded && ahead.length < SAMPLE_BYTES
        ? ahead
        : withoutCutWord(ahead.subarray(0, SAMPLE_BYTES));
    this.hasShownUtf8 = isMostlyUtf8(sample);
    if (this.hasShownUtf8 || countHighBytes(sample) < this.leastEvidence) return 'utf-8';
    const { charset, isClear } = await guessCharset(Buffer.concat([Buffer.from(context, 'latin1'), sample]));
    this.likely = charset;
    this.isGuessed = isClear;
    return isClear ? charset : 'utf-8';
  }
}

function firstHighByte(bytes: Buffer): number {
  let at = 0;
  while (isAscii(bytes.subarray(at, at + 1024))) at += 1024;
  while (bytes[at]! < 0x80) at++;
  return at;
}

/** Drops the last word, in which the sample's end may have cut a character. One long word loses only that character. */
function withoutCutWord(sample: Buffer): Buffer {
  const wordEnd = sample.findLastIndex((byte) => byte < 0x40);
  const end = wordEnd > 0 ? wordEnd : sample.findLastIndex((byte) => byte >= 0xc0);
  return end > 0 ? sample.subarray(0, end) : sample;
}
