import type { Environment } from '../../api/environment.js';
import type { Configuration } from '../../configuration.js';
import { HeadwaterError } from '../../errors.js';
import type { PathInput } from '../../files/paths.js';
import { invalidOption } from '../../options.js';
import { detachedContext } from '../../plan/source.js';
import { fileSource } from '../../sources/file-source.js';
import type { TextSettings } from '../text/options.js';
import type { TextSyntax } from '../text/parser.js';
import { SYNTAX } from '../text/text-file-format.js';
import { createConverter } from '../values/converter.js';
import { loadDateLibrary } from '../values/dates.js';
import { Refusal } from '../values/refusal.js';
import { type NumberSpelling, toValueSpec } from '../values/spec.js';
import type { TypeName } from '../values/types.js';
import { CsvInputFormat } from './csv-input-format.js';
import { countsColumns, isValue, isYear } from './detect/cells.js';
import { uniqueNames } from './header-names.js';
import { inferColumn, inferNumberSpelling, type InferredColumn, NO_VALUE } from './infer-types.js';
import type { CsvLayout } from './layout.js';
import type { CsvOptions } from './options.js';

const SAMPLE_CELLS = 1_000_000;
const SAMPLE_BYTES = 16 * 1024 * 1024;

/** What is known of a file beforehand. The options that shape rows are what is being sought. */
export type InferCsvHints = Omit<CsvOptions, 'types' | 'pojoFields' | 'pojoType' | 'includeFields'>;

/** The type of one column, as `inferCsvOptions` gives it. */
export type InferredType =
  TypeName | { readonly type: TypeName; readonly column?: number; readonly format?: string };

/** Options for `readCsvFile`, as `inferCsvOptions` gives them. */
export interface InferredCsvOptions extends InferCsvHints {
  /** `false` when the first row holds values and not names. The columns are then `column_1` and so on. */
  readonly header: boolean;
  /** A type for every column, in the file's order. */
  readonly types: Readonly<Record<string, InferredType>>;
}

/** Reads rows as text, and keeps what detection found. */
class SamplingFormat extends CsvInputFormat<{ header: true }> {
  layout: CsvLayout | undefined;
  charset: string | undefined;

  protected override async [SYNTAX](
    settings: TextSettings,
    parameters: Configuration,
  ): Promise<TextSyntax<Record<string, string>>> {
    const syntax = await super[SYNTAX](settings, parameters);
    const createParser = syntax.createParser.bind(syntax);
    syntax.createParser = (layout, path) => createParser((this.layout = layout as CsvLayout), path);
    syntax.noteCharset = (charset) => (this.charset = charset);
    return syntax;
  }
}

interface Table {
  readonly layout: CsvLayout;
  readonly header: readonly string[];
  readonly columns: readonly string[][];
  readonly charset: string | undefined;
}

/** The first rows of the first file that has a header. */
async function sampleTable(
  path: PathInput,
  hints: InferCsvHints,
  env: Environment | undefined,
): Promise<Table> {
  const format = new SamplingFormat({ ...hints, header: true, splitSize: undefined } as { header: true });
  const source = await fileSource(format, path, env?.fileSystems).open(detachedContext());
  try {
    for await (const [split] of source.enumerateSplits()) {
      const reader = source.createReader(split!);
      const rows: Record<string, string>[] = [];
      let characters = 0;
      try {
        for (let batch = await reader.read(); batch; batch = await reader.read()) {
          for (const row of batch) rows.push(row);
          for (const row of batch) for (const cell of Object.values(row)) characters += cell.length;
          if (
            characters >= SAMPLE_BYTES ||
            rows.length * (format.layout?.header?.cells.length ?? 0) >= SAMPLE_CELLS
          )
            break;
        }
      } finally {
        await reader.close();
      }
      const { layout } = format;
      if (!layout?.header) continue;
      const columns = uniqueNames(layout.header.cells).map((name) => rows.map((row) => row[name]!));
      return { layout, header: layout.header.cells, columns, charset: format.charset };
    }
  } finally {
    await source.close?.();
  }
  throw new HeadwaterError(
    'UNSUPPORTED_INPUT',
    `There is nothing to infer from: ${String(path)} has no records.`,
  );
}

/** Whether the first row is one more row: wherever a column has a type, its first cell is a value of that type. */
function lacksHeader(
  { header, columns: cells }: Table,
  columns: readonly InferredColumn[],
  numbers: NumberSpelling,
): boolean {
  const typed = [...columns.keys()].filter(
    (field) => columns[field]!.type !== 'string' && header[field] !== '' && !NO_VALUE.test(header[field]!),
  );
  function fits(field: number): boolean {
    const { type, format } = columns[field]!;
    if (isYear(header[field]!) && !cells[field]!.some(isYear)) return false;
    const spec = toValueSpec('The type', { type: /^(int|long)/.test(type) ? 'decimal' : type, format }, {});
    return !(createConverter(spec, { ...numbers, nullValues: [] })(header[field]!, false) instanceof Refusal);
  }
  const namesByNumber = countsColumns(header) && !isValue(header[0]!);
  return typed.length > 0 && typed.every(fits) && !namesByNumber;
}

/**
 * Samples a CSV file, and gives options for `readCsvFile` that state its dialect and a type for each column.
 * Codes with leading zeros stay text, and so do dates whose day, month or century would have to be guessed.
 *
 * @param path - Of several files, the first is sampled.
 * @param hints - Options that are known already. They are used, and are part of the result.
 * @param env - The environment whose registered file systems serve the path.
 */
export async function inferCsvOptions(
  path: PathInput,
  hints: InferCsvHints = {},
  env?: Environment,
): Promise<InferredCsvOptions> {
  const sought = ['types', 'pojoFields', 'pojoType', 'includeFields'].find((key) =>
    Object.hasOwn(Object(hints) as object, key),
  );
  if (sought) throw invalidOption(`inferCsvOptions takes no "${sought}". Set it on the result instead.`);
  const table = await sampleTable(path, hints, env);
  const { layout, header, columns: cells, charset } = table;
  await loadDateLibrary();

  const numbers = inferNumberSpelling(cells, hints, layout.dialect.delimiter);
  const infer = (column: readonly string[]): InferredColumn =>
    inferColumn(column, numbers, hints.nullValues ?? []);
  const belowFirstRow = cells.map(infer);
  const hasHeader = hints.header ?? !lacksHeader(table, belowFirstRow, numbers);
  const columns = hasHeader
    ? belowFirstRow
    : cells.map((column, field) => infer([header[field]!, ...column]));

  const names = uniqueNames(hasHeader ? header : header.map(() => ''));
  const repeated = new Set(header.filter((name, field) => name !== '' && names[field] !== name));
  const types = columns.map(({ type, format }, field): [string, InferredType] => {
    const isShared = hasHeader && repeated.has(header[field]!);
    const details = { ...(isShared && { column: field }), ...(format && { format }) };
    return [names[field]!, isShared || format ? { type, ...details } : type];
  });
  const nullValues = [
    ...new Set([...(hints.nullValues ?? []), ...columns.flatMap((column) => column.nullValues)]),
  ];
  const { thousands } = numbers;
  const groupedWhole = numbers.decimal === ',' ? /^[^,]*\d[^\d,]\d{3}/ : /^[^.]*\d[^\d.]\d{3}/;
  const isGrouped =
    thousands !== undefined &&
    cells.some(
      (column, field) =>
        /^(int|long|double|decimal)/.test(columns[field]!.type) &&
        column.some((cell) => groupedWhole.test(cell)),
    );
  const headerLine = layout.header!.line;

  return {
    header: hasHeader,
    ...(!hasHeader && { parseQuotedStrings: true, trim: true }),
    ...(hints.delimiter === undefined && { fieldDelimiter: layout.dialect.delimiter }),
    ...(charset && { charset }),
    ...((layout.skipped ?? (!hasHeader && headerLine > 1)) &&
      !hints.ignoreFirstLine && { skipLines: headerLine - 1 }),
    ...((numbers.decimal === ',' || isGrouped) && { decimal: numbers.decimal }),
    ...(isGrouped && { thousands }),
    ...Object.fromEntries(Object.entries(hints).filter(([, value]) => value !== undefined)),
    ...(nullValues.length > 0 && { nullValues }),
    types: Object.fromEntries(types),
  };
}
