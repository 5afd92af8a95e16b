// Learns how numbers are spelt from the cells that can be read in only one way.

import { createNormaliser } from '../../values/numbers.js';
import type { NumberSpelling, StatedNumbers } from '../../values/spec.js';
import type { Dialect } from '../dialect.js';

type Mark = NumberSpelling['decimal'];

const OTHER_MARK = { '.': ',', ',': '.' } as const;
const MAY_BE_A_NUMBER = /^[-+]?[\d.,'’\s]+([eE][-+]?\d+)?$/;

function spellingsWith(decimal: Mark): { thousands: string | undefined; reads: (text: string) => unknown }[] {
  return [undefined, OTHER_MARK[decimal], ' ', "'"].map((thousands) => ({
    thousands,
    reads: createNormaliser({ decimal, thousands }),
  }));
}

let spellings: Record<Mark, ReturnType<typeof spellingsWith>> | undefined;

/** Digits in groups, in UTF-8 that is read as Latin-1. The mark comes first because it is the rarer part. */
const GROUPED_DIGITS = /(?:[ ']|\xc2\xa0|\xe2\x80[\x89\x99\xaf])\d{3}(?<=\d\D{1,3}\d{3})|\.\d{3}\./;
const QUOTED_COMMA = /\d,\d[\d,.]{0,40}\s{0,8}[^\w\s,]\s{0,8}(?:[,\r\n]|$)/;

/** A quick look that spares most files the closer one: whether no cell has a decimal comma or grouped digits. */
export function spellsNumbersAsUsual(bytes: Buffer, start: number, { delimiter, quote }: Dialect): boolean {
  const text = bytes.toString('latin1', start);
  const hasCommas =
    delimiter === ','
      ? quote !== undefined && bytes.includes(quote, start) && QUOTED_COMMA.test(text)
      : /,\d/.test(text);
  return !hasCommas && !GROUPED_DIGITS.test(text);
}

/** What some cells tell about the spelling of numbers. */
export class NumberEvidence {
  /** The cells that only a point explains, and only a comma, in the order in which the two first came. */
  readonly proofs = new Map<Mark, number>();
  /** The first cell, such as `1.500`, that is one number with a point and another with a comma. */
  ambiguous: string | undefined;
  /** A space or an apostrophe that was seen between groups of digits. */
  grouping: string | undefined;
  notNumbers = 0;
  hasBorrowed = false;
  #hasSeenComma = false;

  add(cell: string): void {
    if (/^[-+]?\d*$/.test(cell)) return;
    this.#hasSeenComma ||= cell.includes(',');
    spellings ??= { '.': spellingsWith('.'), ',': spellingsWith(',') };
    const [point, comma] = [spellings['.'], spellings[',']].map((all) =>
      MAY_BE_A_NUMBER.test(cell) ? all.find(({ reads }) => reads(cell) !== undefined) : undefined,
    );
    const thousands = (point ?? comma)?.thousands;
    if (thousands === ' ' || thousands === "'") this.grouping ??= thousands;
    if (!point && !comma) this.notNumbers++;
    else if (!point || !comma) this.#prove(point ? '.' : ',', 1);
    else if (/[.,]/.test(cell)) this.ambiguous ??= cell;
  }

  /**
   * Takes on what another column shows. Addresses and lists can look like numbers, so a comma counts only if it
   * was seen, and not in a file that commas separate.
   */
  borrow(other: NumberEvidence, delimiter: string): void {
    if (other.notNumbers > 0) return;
    for (const [mark, count] of other.proofs) {
      if (mark === ',' && (!other.#hasSeenComma || delimiter === ',')) continue;
      this.#prove(mark, count);
      this.hasBorrowed = true;
    }
  }

  /** Fills in what the user has not stated. Where cells disagree, the fewer become bad rows. */
  conclude(stated: StatedNumbers): NumberSpelling {
    const [leader] = [...this.proofs].sort(([, a], [, b]) => b - a)[0] ?? [];
    const implied =
      stated.thousands === '.' || stated.thousands === ',' ? OTHER_MARK[stated.thousands] : undefined;
    const known = stated.decimal ?? implied ?? leader;
    const decimal = known ?? '.';
    // With both marks in use as decimal marks, 1.500 could still be either number.
    const isCertain = known !== undefined && !this.proofs.has(OTHER_MARK[decimal]);
    return {
      decimal,
      thousands: stated.thousands ?? this.grouping ?? (isCertain ? OTHER_MARK[decimal] : undefined),
    };
  }

  #prove(mark: Mark, count: number): void {
    this.proofs.set(mark, (this.proofs.get(mark) ?? 0) + count);
  }
}

/**
 * The evidence in the columns that are read as numbers. If that leaves a cell ambiguous, columns that are not
 * read but hold only numbers are asked too.
 */
export function weighNumbers(
  rows: Iterable<readonly string[]>,
  numeric: readonly number[],
  isUnread: (field: number) => boolean,
  delimiter: string,
  isSettled: (evidence: NumberEvidence) => boolean = () => false,
): NumberEvidence {
  const evidence = new NumberEvidence();
  const seen: (readonly string[])[] = [];
  for (const cells of rows) {
    for (const field of numeric) evidence.add(cells[field] ?? '');
    if (isSettled(evidence)) return evidence;
    seen.push(cells);
  }
  if (evidence.proofs.size > 0 || evidence.ambiguous === undefined) return evidence;
  const others: NumberEvidence[] = [];
  for (const cells of seen) {
    cells.forEach((cell, field) => isUnread(field) && (others[field] ??= new NumberEvidence()).add(cell));
  }
  others.forEach((column) => evidence.borrow(column, delimiter));
  return evidence;
}
