// Finds the header among the first records. The first record is the header unless there is evidence against it.

import { foldName } from '../header-names.js';
import { areNames, countsColumns, isValue, isYear } from './cells.js';
import type { SampledRecord } from './sample.js';

/** The most notes, besides lines of one cell, that may stand above a header which is found by its shape. */
export const MOST_NOTES: number = 40;

/** The part of the records below a header that fit it. */
export function fitOf(records: readonly SampledRecord[], header: number): number {
  const body = records.slice(header + 1);
  return body.length === 0 ? 1 : body.filter((record) => record.fits(records[header]!)).length / body.length;
}

/** Whether some column has a name at the top and values below it: in more than the given part of its cells. */
function headsValues(header: SampledRecord, body: readonly SampledRecord[], part: number = 0.5): boolean {
  return header.cells.some((name, field) => {
    const cells = body.map((record) => record.cells[field] ?? '').filter((cell) => cell !== '');
    const isName = name !== '' && (!isValue(name) || (isYear(name) && !cells.every(isYear)));
    return (
      isName && cells.length > 0 && isValue(cells[0]!) && cells.filter(isValue).length > part * cells.length
    );
  });
}

/** A line of one cell, unlike a header whose first columns have no names. */
export function isTitle(record: SampledRecord): boolean {
  const { cells, scanned } = record;
  if (record.isFaulty) return false;
  if (cells[0]!.startsWith('##') && !scanned.quoted) return true;
  // A writer that quotes only what needs it has marked an empty name as meant.
  if (scanned.quoted && !scanned.quoted.has(cells.findIndex(Boolean))) return false;
  return record.filled <= 1 && (cells[0] !== '' || cells.at(-1) === '');
}

/** Whether records hold a header and rows of their own, which are not to be skipped for a later table. */
function holdTable(records: readonly SampledRecord[], later: SampledRecord): boolean {
  const index = records.findIndex((record) => !isTitle(record));
  const header = records[index];
  if (!header || header.isFaulty) return false;
  const rows = records.slice(index + 1).filter((record) => record.fits(header));
  return (
    (rows.length >= 3 || header.filled >= later.filled) &&
    headsValues(header, rows, 0.75) &&
    !countsColumns(rows[0]!.cells)
  );
}

/** Whether a line and the text below it are rather one column of lists, such as `red;blue` or `Smith, Al`. */
function isListColumn(title: SampledRecord, header: SampledRecord, body: readonly SampledRecord[]): boolean {
  if (title.width > 1) return title.width === 2;
  const recurs = body.some(({ cells }) => cells.some((cell) => cell !== '' && header.cells.includes(cell)));
  const isProse = !/\s/.test(title.cells[0]!) && header.untrimmed[1]!.startsWith(' ');
  return recurs || isProse || body.some((record) => record.width === 1);
}

/** Whether everything above a record is a title or a note, so that the record is the header. */
function followsNotes(records: readonly SampledRecord[], index: number): boolean {
  const header = records[index]!;
  if (header.isFaulty || !areNames(header.cells)) return false;
  const [above, body] = [records.slice(0, index), records.slice(index + 1)];
  const isConfirmed = headsValues(header, body);
  if (header.filled < 2)
    return (
      header.width === 1 &&
      header.followsGap &&
      isConfirmed &&
      !above.some(({ cells }) => cells.some(isValue))
    );
  if (fitOf(records, index) < 0.5 || holdTable(above, header)) return false;

  if (!isConfirmed && !header.followsGap) {
    // Many titles over a small table are rather one column whose last values hold separators.
    if (above.length > body.length + 1 || (body.length === 0 && header.filled < 3)) return false;
    if (index === 1 && isListColumn(above[0]!, header, body)) return false;
  }
  const startsWithData = !areNames(records[0]!.cells);
  return above.every((note) => {
    if (isTitle(note)) return true;
    const isNarrower = note.width < header.width && note.filled < header.filled;
    if (isNarrower && (header.followsGap || startsWithData)) return true;
    if (!isConfirmed) return false;
    const isComment = /^#[# ]/.test(note.cells[0]!) && !note.scanned.quoted;
    const isSparse = header.filled > 2 && 2 * note.filled <= header.filled + 1;
    return (
      header.followsGap || isNarrower || isSparse || note.isFaulty || isComment || countsColumns(note.cells)
    );
  });
}

/** The index of the header, judged by the shape of the records alone. */
export function headerByShape(records: readonly SampledRecord[]): number {
  const [first] = records;
  if (!first) return 0;
  const isPlain =
    !first.isFaulty &&
    first.filled === first.width &&
    !first.cells[0]!.startsWith('#') &&
    !first.cells.some(isValue) &&
    records.every((record, index) => record.width <= first.width && (index === 0 || !record.followsGap));
  if (isPlain) return 0;

  // The last that qualifies, because the names stand below any row that groups them.
  const firstNote = records.findIndex((record) => !isTitle(record));
  for (let index = Math.min(records.length - 1, Math.max(firstNote, 0) + MOST_NOTES); index > 0; index--) {
    if (followsNotes(records, index)) return index;
  }

  // A header may have a number among its names.
  const header = records[firstNote];
  if (!header || header.filled < 2 || isValue(header.cells[0]!) || !header.cells.some(isValue)) return 0;
  const isTable = records.length - firstNote > firstNote && fitOf(records, firstNote) > 0.5;
  return isTable && (header.width > 2 || first.width === 1) ? firstNote : 0;
}

/** Whether a record is just one more row of a table that starts above it. */
function isRow(records: readonly SampledRecord[], index: number): boolean {
  const record = records[index]!;
  const previous = records[index - 1];
  if (!previous || record.followsGap || !record.fits(previous) || (record.width > 1 && isTitle(previous)))
    return false;
  return !areNames(record.cells) || !headsValues(record, records.slice(index + 1, index + 20));
}

/** The index of the record that holds the most declared names, and how many it holds. */
export function headerByNames(
  records: readonly SampledRecord[],
  names: ReadonlySet<string>,
): { index: number; found: number } {
  let best = { index: 0, found: 0 };
  for (const [index, record] of records.entries()) {
    const found = record.isFaulty
      ? 0
      : new Set(record.cells.map(foldName).filter((name) => names.has(name))).size;
    // One name can be a cell of data by chance.
    if (found === 0 || found < best.found || (found === 1 && isRow(records, index))) continue;
    // A title or a note may hold a name too, but the rows below do not fit it.
    const isTable =
      records[index + 1]?.fits(record) !== false &&
      (record.filled > 1 || headerByShape(records.slice(index, index + MOST_NOTES)) === 0);
    if (found === names.size && isTable) return { index, found };
    if (found > best.found) best = { index, found };
  }
  return best;
}
