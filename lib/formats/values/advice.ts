// Says why a text is not of its type, and which option would read it.

import { show } from '../../errors.js';
import { proposeDateFormats } from './date-proposals.js';
import { createNormaliser, type NumberNormaliser } from './numbers.js';
import { Refusal } from './refusal.js';
import { isDateType, isNumberType, type NamedType, type ValueSpec, type ValueSpelling } from './spec.js';

export function refuse(text: string, type: NamedType, spec: ValueSpec, spelling: ValueSpelling): Refusal {
  const expected = `expected ${type === 'int' ? 'an' : 'a'} ${type}${spec.format ? ` like ${spec.format}` : ''}`;
  if (text === '')
    return new Refusal(`${expected}, found an empty cell. Use the type '${type}?' to read it as null.`);
  const cure =
    (isDateType(type)
      ? dateCure(text, type, spec)
      : isNumberType(type)
        ? numberCure(text, spelling)
        : booleanCure(text)) ??
    `If it stands for no value, ${spec.isNullable ? '' : `use the type '${type}?' and `}add it to nullValues. ` +
      "Otherwise read the column as 'string' or with a function.";
  return new Refusal(`${expected}, found ${show(text)}. ${cure}`);
}

function booleanCure(text: string): string | undefined {
  if (!/^(y|yes|n|no|t|f|on|off)$/i.test(text)) return undefined;
  return "Booleans are true, false, 1 or 0. Read other words with a function, such as (text) => text === 'yes'.";
}

function dateCure(text: string, type: NamedType, { format, isNullable }: ValueSpec): string | undefined {
  if (!/\d/.test(text)) return undefined;
  if (/^\d{5}([.,]\d+)?$/.test(text)) {
    return "That may be a spreadsheet's count of days. Save the column as dates, or convert it with a function.";
  }
  if (/^\d{9,13}$/.test(text))
    return 'Read a count of seconds with a function, such as (text) => new Date(Number(text) * 1000).';
  const quote = (pattern: string): string => (pattern.includes("'") ? `"${pattern}"` : `'${pattern}'`);
  // The same pattern would fail again: the date itself does not exist.
  const isInUse = (pattern: string): boolean => format === pattern;
  const proposals = proposeDateFormats(text);
  const [first, second] = proposals.filter((pattern) => !isInUse(pattern));
  if (first === undefined || (format === undefined && /^\d{4}-\d\d-\d\d/.test(text))) {
    return format
      ? 'Check the date, or correct the format.'
      : 'Check the date. One that is not ISO 8601 needs a format.';
  }
  const declaration = `{ type: '${type}${isNullable ? '?' : ''}', format: ${quote(first)} }`;
  if (second === undefined) return `Declare the column as ${declaration}.`;
  return `Declare the column as ${declaration} if the day comes first, or with format: ${quote(second)} if the month does.`;
}

let otherSpellings: readonly (readonly [options: string, read: NumberNormaliser])[] | undefined;

function numberCure(text: string, { decimal }: ValueSpelling): string | undefined {
  if (/\d\s*[\r\n]\s*\d/.test(text)) return 'That is several values: check the delimiters.';
  if (!/^[+-]?[\d.,\s'’]+$/.test(text) || !/\d/.test(text)) return undefined;
  otherSpellings ??= (['.', ','] as const).flatMap((mark) =>
    [undefined, mark === '.' ? ',' : '.', ' ', "'"].map((thousands) => {
      const grouping =
        thousands === undefined ? '' : ` and thousands: ${thousands === "'" ? `"'"` : `'${thousands}'`}`;
      return [`decimal: '${mark}'${grouping}`, createNormaliser({ decimal: mark, thousands })] as const;
    }),
  );
  const readings = new Map<string, string>();
  for (const [options, read] of otherSpellings) {
    const value = read(text);
    if (value !== undefined && !readings.has(value))
      readings.set(value, `${options} to read it as ${Number(value)}`);
  }
  const cure =
    readings.size > 0
      ? `Set ${[...readings.values()].join(', or ')}.`
      : 'No setting of decimal and thousands reads it.';
  return `The decimal mark is '${decimal}'. ${cure} A column that is spelt unlike the others needs a function.`;
}
