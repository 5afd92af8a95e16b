// Finds the header among the first records. The first record is the header unless there is evidence against it.

import { foldName } from '../header-names.js';
import type { SampledRecord } from './sample.js';

const NUMBER_OR_DATE = /^[-+(]?[$€£]?[.,]?\d[\d.,:/'\s-]*([eE][-+]?\d+|T[\d:.+-]+Z?|Z)?[%)]?$/;
const YEAR_OR_DATE = /^((1[89]|20)\d\d([-/.]\d\d?){0,2}|\d\d?[-/.]\d\d?[-/.]\d{2,4})$/;

function isValue(cell: string): boolean {
  return NUMBER_OR_DATE.test(cell) || /^(true|false)$/i.test(cell);
}

/** Whether cells could name columns. Years and dates can, where a run of different ones ends the row. */
export function areNames(cells: readonly string[]): boolean {
  const firstValue = cells.findIndex(isValue);
  if (firstValue < 0) return true;
  const periods = cells.filter(isValue);
  const isRun = cells.slice(firstValue, firstValue + periods.length).every((cell) => YEAR_OR_DATE.test(cell));
  return firstValue > 0 && isRun && periods.length >= 2 && new Set(periods).size === periods.length;
}

/** A row that numbers the columns, as statistics offices print above the names. */
function numbersColumns({ cells }: SampledRecord): boolean {
  const numbers = cells.filter(isValue);
  return numbers.length >= 3 && numbers.every((cell, index) => Number(cell) === index + 1);
}

/** The part of the records below a header that fit it. */
export function fitOf(records: readonly SampledRecord[], header: number): number {
  const body = records.slice(header + 1);
  return body.length === 0 ? 1 : body.filter((record) => record.fits(records[header]!)).length / body.length;
}

/** Whether some column has a name at the top and mostly values below it. */
function headsValues(header: SampledRecord, body: readonly SampledRecord[]): boolean {
  return header.cells.some((name, field) => {
    const cells = body.map((record) => record.cells[field] ?? '').filter((cell) => cell !== '');
    const isName =
      name !== '' &&
      (!isValue(name) || (YEAR_OR_DATE.test(name) && !cells.every((cell) => YEAR_OR_DATE.test(cell))));
    return (
      isName && cells.length > 0 && isValue(cells[0]!) && 2 * cells.filter(isValue).length > cells.length
    );
  });
}

/** A title, unlike the header of a table with an unnamed index column. */
function isTitle(record: SampledRecord): boolean {
  return !record.isFaulty && record.filled <= 1 && (record.cells[0] !== '' || record.width > 2);
}

/** Whether everything above a record is a title or a note, so that the record is the header. */
function followsNotes(records: readonly SampledRecord[], index: number): boolean {
  const header = records[index]!;
  const [above, body] = [records.slice(0, index), records.slice(index + 1)];
  const isEmptyTable = body.length === 0 && !header.followsGap;
  if (
    header.isFaulty ||
    header.filled < 2 ||
    isEmptyTable ||
    !areNames(header.cells) ||
    fitOf(records, index) < 0.5
  )
    return false;

  const isConfirmed = headsValues(header, body);
  // Without more evidence, many titles and a small table are rather one column whose last values hold commas.
  if (!isConfirmed && !header.followsGap && above.length > body.length + 1) return false;
  const startsWithData = !areNames(records[0]!.cells);
  return above.every((note) => {
    if (isTitle(note)) return true;
    const isNarrower = note.width < header.width && note.filled < header.filled;
    if (isNarrower && (header.followsGap || startsWithData)) return true;
    if (!isConfirmed) return false;
    if (isNarrower || note.isFaulty || /^#[# ]/.test(note.cells[0]!) || numbersColumns(note)) return true;
    const isSparse = note.filled < header.filled && header.filled > 2 && 2 * note.filled <= header.filled + 1;
    return isSparse || (header.followsGap && (startsWithData || note.filled < header.filled));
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
    records.every((record) => record.width <= first.width);
  if (isPlain) return 0;

  // The last that qualifies, because the names stand below any row that groups them.
  for (let index = Math.min(records.length - 1, MOST_NOTES); index > 0; index--)
    if (followsNotes(records, index)) return index;

  // A header may have a number among its names.
  const index = records.findIndex((record) => !isTitle(record));
  const header = records[index];
  const isTable =
    header && header.filled >= 2 && records.length - index > index && fitOf(records, index) > 0.5;
  return isTable && !isValue(header.cells[0]!) && (header.width > 2 || first.width === 1) ? index : 0;
}

/** The most records that may stand above a header which is found by its shape. */
export const MOST_NOTES: number = 40;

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
    if (found === 0 || found < best.found) continue;
    // A title or a note may hold a name too, but the rows below do not fit it.
    const isTable =
      records[index + 1]?.fits(record) !== false && (record.filled > 1 || headerByShape(records) <= index);
    if (found === names.size && isTable) return { index, found };
    if (found > best.found) best = { index, found };
  }
  return best;
}
