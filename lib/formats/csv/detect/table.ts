// Chooses the separator and the header together, since each is evidence for the other.

import type { RecordScanner } from '../general/scanner.js';
import { fitOf, headerByNames, headerByShape, isTitle, MOST_NOTES } from './header.js';
import { type Sample, type SampledRecord, sampleRecords } from './sample.js';

export const SEPARATORS: readonly string[] = [',', ';', '\t', '|'];

/** The records that are looked at: enough for the longest notes and some rows below them. */
const MOST_RECORDS = MOST_NOTES + 24;
/** A header is sought further down by declared names, and below lines of one cell. */
const FURTHEST_HEADER = 1000;

export interface TableRules {
  /** The declared column names, folded. */
  readonly names: ReadonlySet<string>;
  /** False when the user has said where the header is. */
  readonly seeksHeader: boolean;
}

/** One way of reading the sample. */
export interface Reading {
  readonly scanner: RecordScanner;
  readonly records: readonly SampledRecord[];
  readonly index: number;
  readonly header: SampledRecord;
  readonly namesFound: number;
}

function readWith(
  sample: Sample,
  scanner: RecordScanner,
  { names, seeksHeader }: TableRules,
): Reading | undefined {
  const all = sampleRecords(sample, scanner);
  const records: SampledRecord[] = [];
  function takeUpTo(count: number): void {
    for (let step; records.length < count && !(step = all.next()).done;) records.push(step.value);
  }

  let byNames = { index: 0, found: 0 };
  for (const count of names.size === 0 ? [] : seeksHeader ? [MOST_RECORDS, FURTHEST_HEADER] : [1]) {
    takeUpTo(count);
    if (byNames.found < names.size) byNames = headerByNames(records, names);
    if (byNames.found === names.size) break;
  }
  takeUpTo(MOST_RECORDS);
  const byShape = byNames.found === 0 && seeksHeader;
  let titles = 0;
  while (byShape && titles < FURTHEST_HEADER && records[titles] && isTitle(records[titles]!))
    takeUpTo(++titles + MOST_RECORDS);
  const index = byShape ? headerByShape(records.slice(0, titles + MOST_RECORDS)) : byNames.index;
  const header = records[index];
  return (
    header && {
      scanner,
      records: records.slice(0, index + MOST_RECORDS),
      index,
      header,
      namesFound: byNames.found,
    }
  );
}

function keepBest(readings: readonly Reading[], score: (reading: Reading) => number): readonly Reading[] {
  if (readings.length === 1) return readings;
  const scores = readings.map(score);
  return readings.filter((_, index) => scores[index] === Math.max(...scores));
}

const fit = ({ records, index }: Reading): number => fitOf(records, index);

/** Whether a better reading has its header in a line that this one cannot read as a row. */
function isRefuted(reading: Reading, others: readonly Reading[]): boolean {
  return others.some((other) => {
    const line = reading.records.find((record) => record.scanned.start === other.header.scanned.start);
    return (
      other.header.scanned.start > reading.header.scanned.start &&
      !line?.fits(reading.header) &&
      fit(other) > fit(reading)
    );
  });
}

/** The header's unquoted cells that hold a quote. A wrong separator cuts quoted cells into such pieces. */
function strayQuotes({ header, scanner: { dialect } }: Reading): number {
  return header.cells.filter(
    (cell, field) => dialect.quote && cell.includes(dialect.quote) && !header.scanned.quoted?.has(field),
  ).length;
}

/** Whether the separator of a reading is one that the text of the rows would hold anyway. */
function isPunctuation({ scanner, records, index }: Reading): boolean {
  const body = records.slice(index + 1);
  const isPartOfText = (cells: readonly string[], texts: readonly string[], field: number): boolean =>
    field === 0 ||
    texts[field]!.startsWith(' ') ||
    (scanner.dialect.delimiter === ',' && /\d$/.test(cells[field - 1]!) && /^\d/.test(cells[field]!));
  return (
    body.length > 0 &&
    body.every(({ cells, untrimmed }) => cells.every((_, field) => isPartOfText(cells, untrimmed, field)))
  );
}

/** The readings that explain the sample best. More than one means that it is ambiguous. */
export function bestReadings(
  sample: Sample,
  scanners: readonly RecordScanner[],
  rules: TableRules,
): readonly Reading[] {
  let readings: readonly Reading[] = scanners.flatMap((scanner) => readWith(sample, scanner, rules) ?? []);
  readings = keepBest(readings, (reading) => reading.namesFound);
  readings = keepBest(readings, ({ header }) => Number(!header.isFaulty && header.width > 1));
  if (readings.length < 2) return readings;
  if (readings[0]!.header.isFaulty || readings[0]!.header.width === 1) return [oneColumn(readings)];

  const all = readings;
  readings = keepBest(readings, (reading) => Number(fit(reading) >= 0.5 && !isRefuted(reading, all)));
  readings = keepBest(readings, ({ header }) => -header.scanned.start);
  readings = keepBest(readings, (reading) => -strayQuotes(reading));
  readings = keepBest(readings, fit);
  readings = keepBest(readings, ({ scanner }) => Number(scanner.dialect.delimiter === '\t'));
  return keepBest(readings, (reading) => Number(!isPunctuation(reading)));
}

/** The header shows no separator. It is taken to be a comma, unless the commas of all rows are decimal marks. */
function oneColumn(readings: readonly Reading[]): Reading {
  const [comma, other] = readings as [Reading, Reading];
  const rows = other.records.slice(other.index + 1).map(({ cells }) => cells.join());
  const areNumbers =
    rows.every((row) => /^[-+]?[\d.]+(,\d+)?$/.test(row)) && rows.some((row) => row.includes(','));
  return areNumbers ? other : comma;
}
