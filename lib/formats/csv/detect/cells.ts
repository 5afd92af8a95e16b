// What a cell or a row of cells looks like, before any type is known.

const NUMBER_OR_DATE = /^[-+(]?[$€£]?[.,]?\d[\d.,:/'\s-]*([eE][-+]?\d+|T[\d:.+-]+Z?|Z)?[%)]?$/;
const YEAR_OR_DATE = /^((1[89]|20)\d\d([-/.]\d\d?){0,2}|\d\d?[-/.]\d\d?[-/.]\d{2,4})$/;

export function isYear(cell: string): boolean {
  return /^(1[89]|20)\d\d$/.test(cell);
}

/** A number, a date or a boolean. */
export function isValue(cell: string): boolean {
  return NUMBER_OR_DATE.test(cell) || /^(true|false)$/i.test(cell);
}

/** Whether cells could name columns. Years and dates can, where a run of different ones ends the row. */
export function areNames(cells: readonly string[]): boolean {
  if (cells.some((cell) => /^(#?n\/a|NA|null|NaN)$/i.test(cell))) return false;
  const firstValue = cells.findIndex(isValue);
  if (firstValue < 0) return true;
  const periods = cells.filter(isValue);
  const isRun = cells.slice(firstValue, firstValue + periods.length).every((cell) => YEAR_OR_DATE.test(cell));
  return firstValue > 0 && isRun && periods.length >= 2 && new Set(periods).size === periods.length;
}

/** Whether the values among cells count 1, 2, 3, as those of a row that numbers the columns do. */
export function countsColumns(cells: readonly string[]): boolean {
  const numbers = cells.filter(isValue);
  return numbers.length >= 3 && numbers.every((cell, index) => Number(cell) === index + 1);
}
