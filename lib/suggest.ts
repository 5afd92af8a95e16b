import { show } from './errors.js';

const LONGEST_COMPARED = 64;
const MOST_LISTED = 30;

/** The edits that turn one text into the other, where swapping two neighbours counts as one. */
function editDistance(a: string, b: string): number {
  let twoRowsUp: number[] = [];
  let rowAbove = Array.from({ length: b.length + 1 }, (_, index) => index);
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      const swap = a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1] ? twoRowsUp[j - 2]! + 1 : Infinity;
      const replace = rowAbove[j - 1]! + (a[i - 1] === b[j - 1] ? 0 : 1);
      row.push(Math.min(rowAbove[j]! + 1, row[j - 1]! + 1, replace, swap));
    }
    [twoRowsUp, rowAbove] = [rowAbove, row];
  }
  return rowAbove[b.length]!;
}

/** The candidate that `word` is most likely a misspelling of, if any is close. */
export function nearest(word: string, candidates: Iterable<string>): string | undefined {
  const wanted = word.slice(0, LONGEST_COMPARED).toLowerCase();
  let best: string | undefined;
  let bestDistance = Math.max(1, Math.floor(wanted.length / 3)) + 1;
  for (const candidate of candidates) {
    const name = candidate.slice(0, LONGEST_COMPARED).toLowerCase();
    const overlaps =
      Math.min(name.length, wanted.length) >= 3 && (name.includes(wanted) || wanted.includes(name));
    const distance = Math.min(editDistance(wanted, name), overlaps ? 1.5 : Infinity);
    if (distance < bestDistance) [best, bestDistance] = [candidate, distance];
  }
  return best;
}

/** A sentence that offers the nearest candidate, with a space before it, or nothing. */
export function didYouMean(word: string, candidates: Iterable<string>): string {
  const match = nearest(word, candidates);
  return match === undefined ? '' : ` Did you mean ${show(match)}?`;
}

/** Names for a message, cut short when there are many. */
export function listNames(names: readonly string[]): string {
  const listed = names.slice(0, MOST_LISTED).map(show).join(', ');
  return names.length > MOST_LISTED ? `${listed} and ${names.length - MOST_LISTED} more` : listed;
}
