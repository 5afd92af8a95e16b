import type { RecordScanner, ScannedRecord } from '../general/scanner.js';

/** The start of a file's table, from where detection may look for its header. */
export interface Sample {
  readonly bytes: Buffer;
  readonly start: number;
  /** Whether the file ends where `bytes` does. */
  readonly isWhole: boolean;
}

/** A record as one dialect sees it, with its cells decoded only if they are asked for. */
export class SampledRecord {
  #cells: string[] | undefined;

  constructor(
    private readonly bytes: Buffer,
    private readonly scanner: RecordScanner,
    readonly scanned: ScannedRecord,
    private readonly fieldStarts: readonly number[],
    /** Whether a blank line or a row of bare separators stands right above it. */
    readonly followsGap: boolean,
  ) {}

  get isFaulty(): boolean {
    return this.scanned.kind !== 'fields';
  }

  get width(): number {
    return this.scanned.fieldCount;
  }

  /** The fields as they stand in the file. */
  get untrimmed(): readonly string[] {
    const { bytes, scanned, fieldStarts } = this;
    const { delimiter } = this.scanner.dialect;
    if (!scanned.quoted) return bytes.toString('utf8', scanned.start, scanned.end).split(delimiter);
    const gap = Buffer.byteLength(delimiter);
    return fieldStarts.map((start, field) =>
      bytes.toString('utf8', start, (fieldStarts[field + 1] ?? scanned.end + gap) - gap),
    );
  }

  /** Without quotes and outer spaces. Escapes are undone well enough for evidence. */
  get cells(): readonly string[] {
    const { quote = '', escape = quote } = this.scanner.dialect;
    return (this.#cells ??= this.untrimmed.map((field, index) => {
      const text = field.trim();
      if (!this.scanned.quoted?.has(index)) return text;
      const content = text.slice(quote.length, -quote.length).replaceAll(escape + quote, () => quote);
      // Spaces in quotes are meant, so the cell is not empty.
      return content.trim() || content;
    }));
  }

  /** The number of cells that hold something. */
  get filled(): number {
    return this.cells.reduce((count, cell) => count + Number(cell !== ''), 0);
  }

  /** Whether it is as wide as a header, apart from empty fields at the end of either. */
  fits(header: SampledRecord): boolean {
    if (this.isFaulty || this.width === header.width) return !this.isFaulty;
    const [narrow, wide] = this.width < header.width ? [this, header] : [header, this];
    return wide.cells.slice(narrow.width).every((cell) => cell === '');
  }
}

/** The whole records of a sample, without comments, blank lines and rows of bare separators. */
export function* sampleRecords(
  { bytes, start, isWhole }: Sample,
  scanner: RecordScanner,
): Generator<SampledRecord> {
  const delimiterStart = Buffer.from(scanner.dialect.delimiter)[0]!;
  let followsGap = false;
  for (let at = start; at < bytes.length;) {
    const fieldStarts: number[] = [];
    const scanned = scanner.scan(bytes, at, isWhole, fieldStarts);
    if (!scanned || scanned.kind === 'too large') return;
    const record: SampledRecord = new SampledRecord(bytes, scanner, scanned, fieldStarts, followsGap);
    const firstByte = bytes[at]!;
    at = scanned.next;
    if (scanned.kind === 'comment') continue;
    const mayBeEmpty =
      firstByte <= 0x20 || firstByte >= 0x80 || firstByte === delimiterStart || scanned.start === scanned.end;
    followsGap = mayBeEmpty && !scanned.quoted && record.filled === 0;
    if (!followsGap) yield record;
  }
}
