import { createTranscoder, type Transcoder, unitBytesOf } from '../../lib/files/charsets/transcoder.js';
import { Framer } from '../../lib/formats/text/framer.js';
import { CR, LF, LineDelimiter } from '../../lib/formats/text/lines.js';
import type { RecordParser } from '../../lib/formats/text/parser.js';
import type { FileState, Position } from './state.js';

/** A place between two characters, in the file and in its transcoded text. */
interface Anchor {
  readonly stored: number;
  readonly decoded: number;
}

/** LF as a charset stores it. Every charset that is not listed here keeps ASCII as it is. */
function lineFeedIn(charset: string): Buffer {
  const width = unitBytesOf(charset);
  const bytes = Buffer.alloc(width);
  bytes[/be$/i.test(charset) ? width - 1 : 0] = LF;
  return bytes;
}

/** Turns the bytes of a file from some position on into records, and knows the position after each batch. */
export class Cursor<T> {
  /** The offset of the next byte to push. */
  offset: number;
  readonly framer: Framer<T>;
  #toSkip: number;
  #decoded = 0;
  /** Bytes whose meaning depends on those that follow. */
  #carry: Buffer = Buffer.alloc(0);
  readonly #anchors: Anchor[];

  private constructor(
    private readonly from: Position,
    framer: Framer<T>,
    private readonly transcoding?: { transcoder: Transcoder; lineEnd: Buffer; isGuessed: boolean },
  ) {
    this.framer = framer;
    framer.isDropping = from.isDropping;
    this.offset = from.offset + (transcoding ? 0 : from.skip);
    this.#toSkip = transcoding ? from.skip : 0;
    this.#anchors = [{ stored: from.offset, decoded: 0 }];
  }

  static async open<T>(
    { position, layout, charset }: FileState,
    parser: RecordParser<T>,
    maxRecordBytes: number,
  ): Promise<Cursor<T>> {
    const framer = new Framer(parser, new LineDelimiter(layout!.lineDelimiter), maxRecordBytes);
    if (!charset || charset.name === 'utf-8') return new Cursor(position!, framer);
    const transcoder = await createTranscoder(charset.name, charset.isGuessed);
    const lineFeed = lineFeedIn(charset.name);
    // A decoder drops a byte order mark at its start, which further on in the file is a character.
    if (position!.offset > 0) transcoder.write(lineFeed);
    const lineEnd =
      layout!.lineDelimiter === '\r' ? Buffer.from(lineFeed.map((byte) => byte && CR)) : lineFeed;
    return new Cursor(position!, framer, { transcoder, lineEnd, isGuessed: charset.isGuessed });
  }

  push(bytes: Buffer): void {
    const start = this.offset - this.#carry.length;
    this.offset += bytes.length;
    if (!this.transcoding) return this.framer.push(bytes);
    const { transcoder, lineEnd, isGuessed } = this.transcoding;
    const stored = Buffer.concat([this.#carry, bytes]);
    // A guessed code page looks ahead for UTF-8, and must see the same in every run.
    const end = isGuessed ? stored.findLastIndex((byte) => byte < 0x80) + 1 || stored.length : stored.length;
    this.#carry = stored.subarray(end);
    let at = stored.lastIndexOf(lineEnd);
    while (at >= 0 && (start + at) % lineEnd.length !== 0)
      at = at === 0 ? -1 : stored.lastIndexOf(lineEnd, at - 1);
    const cut = at < 0 ? 0 : at + lineEnd.length;
    if (cut > 0) {
      this.#pushDecoded(transcoder.write(stored.subarray(0, cut)));
      this.#anchors.push({ stored: start + cut, decoded: this.#decoded });
    }
    this.#pushDecoded(transcoder.write(stored.subarray(cut, end)));
  }

  /** Says that no more bytes come. */
  end(): void {
    if (!this.transcoding) return;
    this.#pushDecoded(this.transcoding.transcoder.write(this.#carry));
    this.#pushDecoded(this.transcoding.transcoder.end());
    this.#anchors.push({ stored: this.offset, decoded: this.#decoded });
  }

  /** Where the framer stands, which is on the given line. */
  position(line: number): Position {
    const { offset, isDropping } = this.framer;
    const decoded = this.from.skip + offset;
    if (!this.transcoding) return { offset: this.from.offset + decoded, skip: 0, line, isDropping };
    const anchors = this.#anchors;
    while (anchors.length > 1 && anchors[1]!.decoded <= decoded) anchors.shift();
    return { offset: anchors[0]!.stored, skip: decoded - anchors[0]!.decoded, line, isDropping };
  }

  #pushDecoded(text: Buffer): void {
    const skipped = Math.min(this.#toSkip, text.length);
    this.#toSkip -= skipped;
    this.#decoded += text.length;
    this.framer.push(text.subarray(skipped));
  }
}
