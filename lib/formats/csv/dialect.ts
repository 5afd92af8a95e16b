import { show } from '../../errors.js';
import { invalidOption } from '../../options.js';
import type { CsvOptions } from './options.js';

/** How fields are written. Plain data. */
export interface Dialect {
  readonly delimiter: string;
  readonly quote: string | undefined;
  /** Undefined when quotes are doubled. */
  readonly escape: string | undefined;
  readonly comment: string | undefined;
  readonly trims: boolean;
  /** Quoting is off only by default, so a field that starts with `"` deserves a warning. */
  readonly suspectsQuotes: boolean;
}

export function toDialect(options: CsvOptions): Dialect {
  const { header = false, fieldDelimiter, delimiter: alias, parseQuotedStrings, escape } = options;
  if (fieldDelimiter !== undefined && alias !== undefined && fieldDelimiter !== alias) {
    throw invalidOption('delimiter is another name for fieldDelimiter, and the two differ. Set only one.');
  }
  const quoting = parseQuotedStrings ?? header;
  const quote = quoting === true ? '"' : quoting || undefined;
  if (escape !== undefined && quote === undefined) {
    throw invalidOption('escape works inside quotes, and quoting is off. Set parseQuotedStrings: true.');
  }
  const delimiter = fieldDelimiter ?? alias ?? ',';
  const dialect: Dialect = {
    delimiter,
    quote,
    escape: escape === quote ? undefined : escape,
    comment: options.ignoreComments,
    trims: options.trim ?? header,
    suspectsQuotes:
      parseQuotedStrings === undefined && !header && !`${delimiter}${options.lineDelimiter}`.includes('"'),
  };
  const overlap = marksOverlap(dialect, options.lineDelimiter);
  if (overlap) throw invalidOption(`${overlap}, so they cannot be told apart. Change one of them.`);
  return dialect;
}

/** When one mark is part of another, the same bytes can be read in two ways. Says which two do so, if any. */
export function marksOverlap(dialect: Dialect, lineDelimiter: string | undefined): string | undefined {
  const lineEnds = lineDelimiter === undefined || lineDelimiter === '\n' ? ['\n', '\r'] : [lineDelimiter];
  for (const lineEnd of lineEnds) {
    const marks = [
      ['lineDelimiter', lineEnd],
      ['fieldDelimiter', dialect.delimiter],
      ['parseQuotedStrings', dialect.quote],
      ['escape', dialect.escape],
    ] as const;
    for (const [name, mark] of marks) {
      const [otherName, other] =
        marks.find(([key, part]) => key !== name && part && mark?.includes(part)) ?? [];
      if (otherName) return `${name} ${show(mark)} holds ${otherName} ${show(other)}`;
    }
    if (dialect.comment?.includes(lineEnd))
      return `ignoreComments ${show(dialect.comment)} holds lineDelimiter ${show(lineEnd)}`;
  }
  return undefined;
}
