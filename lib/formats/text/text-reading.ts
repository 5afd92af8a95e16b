import type { ByteInput } from '../../files/byte-input.js';
import { ByteReader } from '../../files/byte-reader.js';
import { Decoding } from '../../files/charsets/decoding.js';
import type { SourceContext, SplitReader } from '../../plan/source.js';
import type { FileReading } from '../file-reading.js';
import { cutText, type TextPart } from './cut.js';
import { Framer } from './framer.js';
import { readHead } from './head.js';
import { LineDelimiter } from './lines.js';
import type { TextSettings } from './options.js';
import { SLICE_BYTES, type TextLayout, type TextSyntax } from './parser.js';
import { ReadLog } from './read-log.js';

/** How far a reader has got, counted from the first record of its split. */
export interface TextPosition {
  readonly bytes: number;
  readonly lines: number;
  /** Inside a record that is too large and has been rejected. */
  readonly isDropping: boolean;
}

const BEGINNING: TextPosition = { bytes: 0, lines: 0, isDropping: false };

/** Reads the files of one source in a text format. */
export class TextReading<T> implements FileReading<T, TextPart, TextPosition> {
  readonly #log: ReadLog;
  readonly warn: ReadLog['warn'];
  /** The last line that was counted, from which a later split of the same file goes on counting. */
  #counted: { readonly path: string; readonly offset: number; readonly line: number } | undefined;

  constructor(
    private readonly syntax: TextSyntax<T>,
    private readonly settings: TextSettings,
    private readonly context: SourceContext,
  ) {
    this.#log = new ReadLog(settings, context);
    this.warn = this.#log.warn;
  }

  cut(input: ByteInput, partSize: number): AsyncIterable<TextPart | undefined> {
    return cutText(input, partSize, this.syntax, this.settings, this.context.signal);
  }

  createReader(
    input: ByteInput,
    part: TextPart | undefined,
    resumeAt = BEGINNING,
  ): SplitReader<T, TextPosition> {
    let position = resumeAt;
    const steps = this.#read(input, part, resumeAt);
    return {
      async read() {
        const step = await steps.next();
        if (step.done) return null;
        position = step.value.position;
        return step.value.rows;
      },
      position: () => position,
      async close() {
        await steps.return();
      },
    };
  }

  close(): void {
    this.syntax.close?.();
    this.#log.finish();
  }

  async *#read(
    input: ByteInput,
    part: TextPart | undefined,
    from: TextPosition,
  ): AsyncGenerator<{ rows: T[]; position: TextPosition }, void> {
    const { syntax, settings } = this;
    const start = part?.start ?? 0;
    // Positions count UTF-8 bytes, which are the file's own only where it is known not to be transcoded.
    const seeks = part !== undefined && (part.verdict !== undefined || part.end !== undefined);
    const range = { start: start + (seeks ? from.bytes : 0), end: part?.end };
    const stored = new ByteReader(input.read(range), input.size === undefined);
    try {
      const { layout, decoding } = part
        ? { ...part, decoding: Decoding.resume(stored, part.verdict, syntax.leastCharsetEvidence) }
        : await readHead(stored, input.path, syntax, settings);
      const { bytes } = decoding;
      if (start <= layout.dataStart && from.bytes === 0) this.#log.reportHead(layout, input.path);
      await bytes.skip((part ? 0 : layout.dataStart) + (seeks ? 0 : from.bytes));
      const delimiter = new LineDelimiter(layout.lineDelimiter);
      const framer = new Framer(syntax.createParser(layout, input.path), delimiter, settings.maxRecordBytes);
      framer.isDropping = from.isDropping;
      let { lines } = from;
      let firstLine: number | undefined;

      for (let atEnd = false; !atEnd;) {
        this.context.signal.throwIfAborted();
        const chunk = await bytes.next(SLICE_BYTES);
        if (decoding.isGuessed) {
          this.#log.reportGuess(decoding.charset!, input.path);
          syntax.noteCharset?.(decoding.charset!);
        }
        if (chunk) framer.push(chunk);
        else atEnd = true;
        for (let batch = framer.next(atEnd); batch; batch = framer.next(atEnd)) {
          let error: Error | undefined;
          if (this.#log.hasNews(batch)) {
            firstLine ??= await this.#lineAt(
              input.uncounted ?? input,
              layout,
              part?.start ?? layout.dataStart,
            );
            error = await this.#log.report(batch, input.path, firstLine + lines, decoding);
          }
          lines += batch.lines;
          const position = { bytes: from.bytes + framer.offset, lines, isDropping: framer.isDropping };
          // The rows before a fault are good, and come first wherever the chunks happen to end.
          yield { rows: batch.rows, position };
          if (error) throw error;
        }
      }
    } finally {
      await stored.close();
    }
  }

  /** Counts the lines before a split. Only a message needs that, so a clean file is never counted. */
  async #lineAt(input: ByteInput, layout: TextLayout, offset: number): Promise<number> {
    const known = this.#counted;
    const canGoOn = known?.path === input.path && known.offset <= offset;
    const start = canGoOn ? known.offset : layout.dataStart;
    let line = canGoOn ? known.line : layout.dataLine;
    if (start === offset) return line;

    const delimiter = new LineDelimiter(layout.lineDelimiter);
    let tail: Buffer = Buffer.alloc(0);
    for await (const chunk of input.read({ start, end: offset })) {
      this.context.signal.throwIfAborted();
      const bytes = Buffer.concat([tail, chunk]);
      line += delimiter.countLines(bytes, 0, bytes.length) - delimiter.countLines(tail, 0, tail.length);
      // Too short to hold a delimiter, but long enough to complete one that the chunk's end has cut.
      tail = bytes.subarray(Math.max(0, bytes.length - delimiter.bytes.length + 1));
    }
    this.#counted = { path: input.path, offset, line };
    return line;
  }
}
