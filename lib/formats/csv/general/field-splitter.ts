import { createRequire } from 'node:module';
import type * as CsvParse from 'csv-parse/sync';
import type { RecordScanner, ScannedRecord } from './scanner.js';

let csvParse: typeof CsvParse | undefined;

/**
 * Most jobs never need csv-parse, and parsers cannot await, so it is required at first use. In an application
 * that has been bundled, `require` cannot find it, and this imports the bundled copy beforehand.
 */
export async function prepareFieldSplitter(): Promise<void> {
  try {
    if (!csvParse) createRequire(import.meta.url).resolve('csv-parse/sync');
  } catch {
    csvParse = await import('csv-parse/sync');
  }
}

/** Cuts well-formed records into the texts of their cells. */
export class FieldSplitter {
  constructor(private readonly scanner: RecordScanner) {}

  /** The records must be valid UTF-8. */
  split(bytes: Buffer, records: readonly ScannedRecord[]): string[][] {
    const { delimiter, trims } = this.scanner.dialect;
    const withQuotes = this.#splitQuoted(
      bytes,
      records.filter((record) => record.quoted),
    ).values();
    return records.map(({ start, end, quoted }) => {
      const cells = quoted ? withQuotes.next().value! : bytes.toString('utf8', start, end).split(delimiter);
      return trims ? cells.map((cell, field) => (quoted?.has(field) ? cell : cell.trim())) : cells;
    });
  }

  /** One call for all of them, because setting csv-parse up costs as much as parsing a kilobyte. */
  #splitQuoted(bytes: Buffer, records: readonly ScannedRecord[]): string[][] {
    if (records.length === 0) return [];
    const { dialect, lineDelimiter } = this.scanner;
    const parts: Buffer[] = [];
    for (const { start, end, padding = [] } of records) {
      if (parts.length > 0) parts.push(lineDelimiter.bytes);
      const bounds = [start, ...padding, end];
      for (let index = 0; index < bounds.length; index += 2)
        parts.push(bytes.subarray(bounds[index], bounds[index + 1]));
    }
    csvParse ??= createRequire(import.meta.url)('csv-parse/sync') as typeof CsvParse;
    return csvParse.parse(Buffer.concat(parts), {
      delimiter: dialect.delimiter,
      record_delimiter: lineDelimiter.text,
      quote: dialect.quote!,
      escape: dialect.escape ?? dialect.quote!,
      relax_quotes: true,
      relax_column_count: true,
    });
  }
}
