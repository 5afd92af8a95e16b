import { createConverter, INTEGER_LIMITS } from '../../values/converter.js';
import { Refusal } from '../../values/refusal.js';
import type { ValueSpec, ValueSpelling } from '../../values/spec.js';

/** What the kernel puts in a column's cells. `converted text` goes through the column's converter. */
export type ColumnKind = 'integer' | 'long' | 'double' | 'boolean' | 'timestamp' | 'text' | 'converted text';

export function columnKind(spec: ValueSpec, spelling: ValueSpelling): ColumnKind {
  const { type } = spec;
  const nullValues = spec.isNullable ? spelling.nullValues : [];
  if (type === 'string') return nullValues.length > 0 ? 'converted text' : 'text';
  if (typeof type === 'function' || type === 'decimal' || (spec.format ?? spec.timeZone) !== undefined) {
    return 'converted text';
  }
  // The kernel knows no null values. It defers what it cannot parse, but it would take -999 for a number.
  const convert = createConverter({ ...spec, isNullable: false }, spelling);
  if (nullValues.some((text) => !(convert(text, false) instanceof Refusal))) return 'converted text';

  if (type === 'float' || type === 'double') return 'double';
  if (type === 'date' || type === 'timestamp') return 'timestamp';
  return type === 'boolean' || type === 'long' ? type : 'integer';
}

export function isText(kind: ColumnKind): kind is 'text' | 'converted text' {
  return kind === 'text' || kind === 'converted text';
}

/** The greatest value that the kernel may accept, or 0 for no limit. */
export function integerLimit({ type }: ValueSpec): number {
  return type === 'byte' || type === 'short' || type === 'int' ? Number(INTEGER_LIMITS[type]) : 0;
}
