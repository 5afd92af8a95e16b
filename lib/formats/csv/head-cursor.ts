import type { RecordScanner, ScannedRecord } from './general/scanner.js';

/** A place at the start of a file, which moves by records and counts the lines that it passes. */
export class HeadCursor {
  constructor(
    public scanner: RecordScanner,
    readonly head: Buffer,
    readonly atEnd: boolean,
    public offset: number,
    public line: number = 1,
  ) {}

  /**
   * Passes comments and blank lines, and gives the next record without passing it.
   * `null` is the end of the file, and undefined means that it takes more bytes.
   */
  peek(): ScannedRecord | null | undefined {
    while (this.offset < this.head.length) {
      const record = this.scanner.scan(this.head, this.offset, this.atEnd);
      if (!record || !(record.kind === 'comment' || this.#isBlank(record))) return record;
      this.moveTo(record.next);
    }
    return this.atEnd ? null : undefined;
  }

  moveTo(offset: number): void {
    this.line += this.scanner.lineDelimiter.countLines(this.head, this.offset, offset);
    this.offset = offset;
  }

  /** Where the line that starts at `from` is followed by the next, or undefined if it takes more bytes. */
  afterLine(from: number = this.offset): number | undefined {
    const { lineDelimiter } = this.scanner;
    const at = lineDelimiter.find(this.head, from);
    if (at >= 0) return at + lineDelimiter.bytes.length;
    return this.atEnd ? this.head.length : undefined;
  }

  /** Passes whole lines, whatever they hold. Returns false if it takes more bytes. */
  skipLines(count: number): boolean {
    for (let left = count; left > 0 && !(this.atEnd && this.offset === this.head.length); left--) {
      const next = this.afterLine();
      if (next === undefined) return false;
      this.moveTo(next);
    }
    return true;
  }

  #isBlank({ kind, fieldCount, start, end }: ScannedRecord): boolean {
    if (kind !== 'fields' || fieldCount > 1) return false;
    return (
      start === end || (this.scanner.dialect.trims && this.head.toString('utf8', start, end).trim() === '')
    );
  }
}
