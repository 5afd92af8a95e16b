import { show } from '../../../errors.js';
import { StringValue } from '../../string-value.js';
import { RecordFault } from './fault.js';
import type { CsvOutputSettings } from './options.js';

/** Which columns the files of one sink have. */
export interface Layout {
  readonly takesTuples: boolean;
  /** The fields or indexes in column order. Undefined when tuples are written whole. */
  readonly columns: readonly (string | number)[] | undefined;
  readonly header: readonly string[] | undefined;
}

/** The header as far as the options alone give it. */
export function declaredHeader({ header, columns }: CsvOutputSettings): readonly string[] | undefined {
  if (typeof header === 'object') return header;
  return header !== false && typeof columns?.[0] === 'string' ? columns.map(String) : undefined;
}

/** The columns of an earlier run hold for as long as they have room for the first record. */
function fieldsOf(first: object, earlier: readonly string[] | undefined): readonly string[] {
  const fits = Object.entries(first).every(
    ([field, value]) => value === undefined || earlier?.includes(field),
  );
  return earlier && fits ? earlier : Object.keys(first);
}

export function layoutOf(first: unknown, settings: CsvOutputSettings, earlier?: readonly string[]): Layout {
  const { header, columns } = settings;
  const takesTuples = Array.isArray(first);
  checkKind(first, takesTuples);
  if (columns && takesTuples !== (typeof columns[0] === 'number')) {
    throw new RecordFault(
      `it is ${show(first)}, so columns must list ${takesTuples ? 'indexes' : 'field names'}.`,
    );
  }
  if (takesTuples) {
    if (header !== true) return { takesTuples, columns, header: declaredHeader(settings) };
    throw new RecordFault("a tuple has no names for a header. Give them, as in header: ['city', 'fare'].");
  }
  const fields = columns?.map(String) ?? declaredHeader(settings) ?? fieldsOf(first, earlier);
  if (fields.length === 0) {
    throw new RecordFault('it has no fields of its own. Name those to write with the option columns.');
  }
  return {
    takesTuples,
    columns: fields,
    header: header === false ? undefined : (declaredHeader(settings) ?? fields),
  };
}

/** Objects whose content is not in their fields. */
const OPAQUE_CLASSES = [Map, Set, Date, Promise, StringValue];

export function checkKind(record: unknown, takesTuples: boolean): asserts record is object {
  if (
    typeof record !== 'object' ||
    record === null ||
    OPAQUE_CLASSES.some((type) => record instanceof type)
  ) {
    const kind =
      typeof record === 'object' && record !== null ? `a ${record.constructor.name}` : show(record);
    throw new RecordFault(
      `CSV takes tuples or objects with fields, not ${kind}. Map each record to one, or use writeAsText.`,
    );
  }
  if (Array.isArray(record) !== takesTuples) {
    throw new RecordFault(
      `it is ${show(record)}, and the first record was not. Map all records to tuples, or all to objects.`,
    );
  }
}
