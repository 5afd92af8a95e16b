import { DataError, type DataLocation } from '../../errors.js';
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

/** A name without what people vary without meaning to: letter case, outer spaces and Unicode form. */
export function foldName(name: string): string {
  if (/^[ -~]*$/.test(name)) return name.trim().toLowerCase();
  // Through upper case, so that "ß" meets "SS".
  return name.normalize('NFKC').trim().toUpperCase().toLowerCase().normalize('NFC');
}

function fieldsByName(names: readonly string[]): Map<string, number[]> {
  const fields = new Map<string, number[]>();
  names.forEach((name, field) => {
    if (fields.get(name)?.push(field) === undefined) fields.set(name, [field]);
  });
  return fields;
}

/** Finds declared columns in a header. */
export class HeaderIndex {
  readonly names: readonly string[];
  readonly #written: Map<string, number[]>;
  #folded: Map<string, number[]> | undefined;

  constructor(
    private readonly header: readonly string[],
    private readonly at: DataLocation,
  ) {
    this.names = uniqueNames(header);
    this.#written = fieldsByName(header);
  }

  /** The field of a column that is given by its name or its index. An exact name outranks a similar one. */
  fieldOf(column: string | number): number {
    if (typeof column === 'number') return this.#checkIndex(column);
    const [first, second] = this.#written.get(column) ?? this.#similar(column);
    if (second !== undefined) {
      throw new DataError(
        'DUPLICATE_COLUMN',
        { ...this.at, column },
        `the header has this name for columns ${first! + 1} and ${second + 1}. ` +
          `Pick one by its index from 0, as in { type, column: ${first} }.`,
      );
    }
    if (first !== undefined) return first;
    throw new DataError(
      'MISSING_COLUMN',
      { ...this.at, column },
      `the header has no such column. It has ${listNames(this.header)}.${didYouMean(column, this.header)} ` +
        "To read a field from a column with another name, declare it as { type, column: '…' }.",
    );
  }

  #similar(column: string): number[] {
    this.#folded ??= fieldsByName(this.header.map(foldName));
    const generated = this.names.indexOf(column);
    return generated >= 0 ? [generated] : (this.#folded.get(foldName(column)) ?? []);
  }

  #checkIndex(index: number): number {
    if (index < this.header.length) return index;
    throw new DataError(
      'MISSING_COLUMN',
      { ...this.at, column: index + 1 },
      `the header ends after ${listNames(this.header)}. Check fieldDelimiter, types and includeFields.`,
    );
  }
}
