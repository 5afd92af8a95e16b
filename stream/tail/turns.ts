import { HeadwaterError } from '../../lib/errors.js';
import { Decoding } from '../../lib/files/charsets/decoding.js';
import { LineDelimiter } from '../../lib/formats/text/lines.js';
import {
  type ParsedBatch,
  type RecordParser,
  SLICE_BYTES,
  type TextLayout,
} from '../../lib/formats/text/parser.js';
import type { TextReading } from '../../lib/formats/text/text-reading.js';
import { HeadwaterWarning } from '../../lib/warnings.js';
import { isCompressed, readerOf } from './archive.js';
import { Cursor } from './cursor.js';
import { detectCharset, detectHead, plainLength, type Ripeness } from './detection.js';
import { Astray } from './disk.js';
import type { FollowedFile } from './followed-file.js';
import { NO_MARK } from './mark.js';
import type { FileState } from './state.js';

/** The most that a file is read before the next one has its turn. */
const TURN_BYTES = 256 * 1024;

/** Records, and what becomes true of their file's state once they have been handed on. */
export interface Delivery<T> {
  readonly rows: readonly T[];
  readonly changes: Partial<FileState>;
  /** The fault of the record after these. */
  readonly error?: Error | undefined;
}

/** Reads files, one turn at a time. */
export class Turns<T> {
  readonly #space = Buffer.allocUnsafeSlow(TURN_BYTES);
  /** What has been learnt of each file's charset, for the advice in messages. */
  readonly #decodings = new WeakMap<FollowedFile, Decoding>();
  #hasWarnedOfReturns = false;

  constructor(
    private readonly reading: TextReading<T>,
    private readonly counters: { bytesRead: number },
  ) {}

  /** Each delivery has to be applied before the next is asked for. Throws `Astray` if the file has changed. */
  async *take(file: FollowedFile, ripeness: Ripeness): AsyncGenerator<Delivery<T>, void> {
    if (file.isFinished) this.#reopen(file);
    const { length } = file.state.mark;
    if (!file.state.layout && !(await this.#learnLayout(file, ripeness))) {
      file.taken = length;
      file.holdsBytes = length > 0;
      if (ripeness === 'final') yield { rows: [], changes: this.#ending(file, false) };
      return;
    }
    const { startAt } = file.state;
    const end = startAt ?? length;
    const isFinal = ripeness === 'final' && startAt === undefined;
    const cursor = (file.cursor ??= await this.#openCursor(file)) as Cursor<T>;
    const wanted = Math.max(0, Math.min(TURN_BYTES, end - cursor.offset));
    let bytes = wanted > 0 ? await file.read(cursor.offset, wanted, this.#space) : Buffer.alloc(0);
    let isAll = cursor.offset + wanted >= end;

    if (!file.state.charset) {
      const plain = plainLength(bytes, file.state.layout!.lineDelimiter);
      if (plain === 0 && wanted > 0 && (await this.#learnCharset(file, bytes, isFinal || !isAll))) return;
      if (plain > 0 && plain < wanted) isAll = false;
      bytes = bytes.subarray(0, plain);
    }
    this.counters.bytesRead += bytes.length;
    const { framer } = cursor;
    for (let at = 0; at < bytes.length; at += SLICE_BYTES) {
      cursor.push(bytes.subarray(at, at + SLICE_BYTES));
      for (let batch; (batch = framer.next(false));) yield await this.#deliver(file, batch);
    }
    if (!isAll) return void (file.taken = cursor.offset);

    for (let batch; (batch = framer.nextWhole());) yield await this.#deliver(file, batch);
    if (startAt !== undefined) return this.#arriveAtStart(file, cursor);
    if (isFinal) return yield* this.#finish(file, cursor);
    if (ripeness === 'quiet')
      for (let batch; (batch = framer.release());) yield await this.#deliver(file, batch);
    file.taken = length;
    file.holdsBytes = cursor.offset < length || (framer.held.length > 0 && !framer.isDropping);
    // A short rest is read again with what follows it, so that an idle file keeps no buffer.
    if (framer.held.length < SLICE_BYTES) file.cursor = undefined;
  }

  async *#finish(file: FollowedFile, cursor: Cursor<T>): AsyncGenerator<Delivery<T>, void> {
    const { framer } = cursor;
    cursor.end();
    const { bytes: delimiter } = new LineDelimiter(file.state.layout!.lineDelimiter);
    const isCut = framer.held.length > 0 && !framer.held.subarray(-delimiter.length).equals(delimiter);
    for (let batch; (batch = framer.next(true));) yield await this.#deliver(file, batch);
    file.taken = file.state.mark.length;
    yield { rows: [], changes: this.#ending(file, isCut) };
  }

  #ending(file: FollowedFile, isCut: boolean): Partial<FileState> {
    file.holdsBytes = false;
    // The next scan may yet find a copy of a nameless file, which must then be known as such.
    file.isDrained = file.isNameless;
    if (file.isNameless) return {};
    const { position, mark } = file.state;
    return {
      status: isCut ? 'cut' : 'finished',
      position: position && { ...position, offset: mark.length, skip: 0 },
    };
  }

  #reopen(file: FollowedFile): void {
    if (file.state.status === 'cut') {
      const message = `${file.path} has grown after its unfinished last line was read as a record, so that line comes in two parts. Raise gracePeriod to wait longer for the writer of a rotated file.`;
      this.reading.warn(new HeadwaterWarning('FILE_CHANGED', message));
    }
    file.update({ status: 'rotated' });
  }

  /** The record that is half written at `startAt` is read whole. One that has only not been followed yet is old. */
  #arriveAtStart(file: FollowedFile, { framer }: Cursor<T>): void {
    const { position, layout } = file.state;
    const isOld =
      this.reading.settings.recordStart !== undefined && framer.held.includes(layout!.lineDelimiter);
    file.update({ startAt: undefined, position: { ...position!, isDropping: framer.isDropping || isOld } });
    file.cursor = undefined;
    file.taken = 0;
  }

  async #deliver(file: FollowedFile, batch: ParsedBatch<T>): Promise<Delivery<T>> {
    const { log } = this.reading;
    const { line } = file.state.position!;
    const changes = { position: file.cursor!.position(line + batch.lines) };
    if (file.state.startAt !== undefined) return { rows: [], changes };
    const error = log.hasNews(batch)
      ? await log.report(batch, file.path, line, this.#decodingOf(file))
      : undefined;
    return { rows: batch.rows, changes, error };
  }

  #openCursor({ state }: FollowedFile): Promise<Cursor<unknown>> {
    const { syntax, settings } = this.reading;
    const layout = state.layout!;
    const parser =
      state.startAt === undefined ? syntax.createParser(layout, state.path) : this.#skimmerOf(layout);
    return Cursor.open<unknown>(state, parser, settings.maxRecordBytes);
  }

  /** Finds the ends of records, and counts their lines. */
  #skimmerOf(layout: TextLayout): RecordParser<unknown> {
    const skimmer = this.reading.syntax.createSkimmer(layout);
    if (skimmer?.joining) return skimmer;
    const delimiter = new LineDelimiter(layout.lineDelimiter);
    const longest = this.reading.settings.maxRecordBytes + delimiter.longest;
    return {
      parse(bytes, atEnd, batch) {
        const length = skimmer
          ? skimmer.parse(bytes, atEnd, batch)
          : delimiter.endOfLast(bytes, bytes.length);
        batch.dropsLine ||= !skimmer && bytes.length - length >= longest;
        batch.lines = delimiter.countLines(bytes, 0, length);
        return length;
      },
    };
  }

  async #learnLayout(file: FollowedFile, ripeness: Ripeness): Promise<boolean> {
    const { mark, position, path } = file.state;
    const firstBytes = Buffer.from(mark.head, 'base64');
    if (!file.isArchive && !position && !file.isNameless && (await isCompressed('', firstBytes))) {
      // It was empty when it was found. A scan takes it up anew, as the archive that it has become.
      file.update({ archive: '', mark: NO_MARK, status: 'ignored' });
      throw new Astray();
    }
    const head = await detectHead(file, this.reading, ripeness);
    if (!head) {
      if (ripeness === 'quiet') this.#warnOfReturns(path, firstBytes);
      return false;
    }
    const { layout, decoding, start } = head;
    const isRead = position !== undefined && position.line > layout.dataLine;
    if (isRead && position.skip > 0 && decoding.isStated) refuseOtherCharset(file.state, decoding.charset!);
    if (!isRead) this.reading.log.reportHead(layout, path);
    if (decoding.charset !== undefined && (decoding.isStated || !isRead)) this.#setCharset(file, decoding);
    file.update({
      layout: { ...layout, skipped: undefined, notices: undefined },
      position: isRead
        ? position
        : { offset: start, skip: layout.dataStart, line: layout.dataLine, isDropping: false },
    });
    return true;
  }

  #warnOfReturns(path: string, head: Buffer): void {
    const hasReturns = head.subarray(0, -2).includes('\r') && !head.includes('\n');
    if (!hasReturns || this.#hasWarnedOfReturns || this.reading.settings.lineDelimiter !== undefined) return;
    this.#hasWarnedOfReturns = true;
    const message = `${path} holds CRs and no LF so far, so tail is still waiting for the end of its first line. If a CR ends its lines, set lineDelimiter: '\\r'.`;
    this.reading.warn(new HeadwaterWarning('FILE_KEEPS_GROWING', message));
  }

  async #learnCharset(file: FollowedFile, bytes: Buffer, isAll: boolean): Promise<boolean> {
    const { leastCharsetEvidence } = this.reading.syntax;
    const decoding = await detectCharset(
      bytes,
      file.state.layout!.lineDelimiter,
      isAll,
      leastCharsetEvidence,
    );
    if (!decoding) return false;
    this.#setCharset(file, decoding);
    // All before has been ASCII, so the position holds in the new charset too.
    file.cursor = undefined;
    file.taken = 0;
    return true;
  }

  #setCharset(file: FollowedFile, decoding: Decoding): void {
    const { charset, isGuessed, verdict } = decoding;
    file.update({ charset: { name: charset!, isGuessed } });
    // A copy, which holds on to none of the bytes.
    this.#decodings.set(file, Object.assign(new Decoding(readerOf(), charset, 1), verdict));
    if (isGuessed) this.reading.log.reportGuess(charset!, file.path);
  }

  #decodingOf(file: FollowedFile): Decoding {
    return this.#decodings.get(file) ?? new Decoding(readerOf(), file.state.charset?.name ?? 'utf-8', 1);
  }
}

/** A position within transcoded text holds only for the charset in which it was counted. */
function refuseOtherCharset({ path, charset }: FileState, stated: string): void {
  if (!charset || charset.name.toLowerCase() === stated.toLowerCase()) return;
  throw new HeadwaterError(
    'CHECKPOINT_MISMATCH',
    `The job stopped within ${path}, which it read as ${charset.name}, and cannot find that place in ${stated}. Run it as before until it has caught up, and change the charset then.`,
  );
}
