import { DataError, type DataLocation, show } from '../../errors.js';
import { didYouMean, listNames } from '../../suggest.js';

/** A name for every column: `column_3` where the header has none, and `v_2` for a second `v`. */
export function uniqueNames(header: readonly string[]): string[] {
  const taken = new Set(header);
  const kept = new Set<string>();
  const lastSuffix = new Map<string, number>();
  return header.map((written, index) => {
    if (written !== '' && !kept.has(written)) {
      kept.add(written);
      return written;
    }
    const base = written || `column_${index + 1}`;
    let name = base;
    let suffix = lastSuffix.get(base) ?? 1;
    while (taken.has(name)) name = `${base}_${++suffix}`;
    lastSuffix.set(base, suffix);
    taken.add(name);
    return name;
  });
}

/** Finds declared columns in a header. */
export class HeaderIndex {
  readonly names: readonly string[];
  readonly #written = new Map<string, number[]>();

  constructor(
    private readonly header: readonly string[],
    private readonly at: DataLocation,
  ) {
    this.names = uniqueNames(header);
    header.forEach((name, index) => {
      if (this.#written.get(name)?.push(index) === undefined) this.#written.set(name, [index]);
    });
  }

  indexOf(column: string): number {
    const [first = this.names.indexOf(column), second] = this.#written.get(column) ?? [];
    if (second !== undefined) {
      throw new DataError(
        'DUPLICATE_COLUMN',
        { ...this.at, column },
        `the header has this name for columns ${first + 1} and ${second + 1}. Ask for the later one as ` +
          `${show(this.names[second])}, or pick columns by position with includeFields and an array of types.`,
      );
    }
    if (first >= 0) return first;
    throw new DataError(
      'MISSING_COLUMN',
      { ...this.at, column },
      `the header has no such column. It has ${listNames(this.header)}.${didYouMean(column, this.header)} ` +
        "To read a field from a column with another name, declare it as { type, column: '…' }.",
    );
  }

  checkIndex(index: number): number {
    if (index < this.header.length) return index;
    throw new DataError(
      'MISSING_COLUMN',
      { ...this.at, column: index + 1 },
      `the header ends after ${listNames(this.header)}. Check fieldDelimiter, types and includeFields.`,
    );
  }
}
