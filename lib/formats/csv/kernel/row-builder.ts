// Generates the loop that turns the kernel's cells into rows. With the shape of a row written out in the code,
// V8 allocates each row in one step. The only user text in the code is field names, as JSON strings.

import { generate } from '../../../generate.js';
import { Refusal } from '../../values/refusal.js';
import { type Binding, type BoundColumn, setField } from '../binding.js';
import { type ColumnKind, isText } from './column-kinds.js';
import type { Kernel } from './kernel.js';
import type { TextCells } from './text-cells.js';

/** Reports a bad value by its row and column, and returns whether to go on. */
export type Refuse = (row: number, column: number, refusal: Refusal) => boolean;

/** Makes the rows of one scan. */
export type RowBuilder = (rows: number, refuse: Refuse) => unknown[];

/** Reads the value of a cell that the kernel has parsed. `word` is the cell's index in `words`. */
const PARSED_VALUE: Readonly<
  Record<Exclude<ColumnKind, 'text' | 'converted text'>, (word: string) => string>
> = {
  integer: (word) => `words[${word}]`,
  long: (word) => `longs[(${word}) >> 1]`,
  double: (word) => `doubles[(${word}) >> 1]`,
  boolean: (word) => `words[${word}] !== 0`,
  timestamp: (word) => `new Date(doubles[(${word}) >> 1])`,
};

function readCell(index: number, { spec }: BoundColumn, kind: ColumnKind, deferred: number): string {
  const value = `v${index}`;
  const word = `cell + ${2 * index}`;
  const check = `if (${value} instanceof Refusal) { if (refuse(row, ${index}, ${value})) continue; break; }`;
  const head = `high = words[${word} + 1]; let ${value};`;
  if (isText(kind)) {
    const text = `${head} ${value} = high < 0 ? dictionary[words[${word}]] : texts.slice(words[${word}], high);`;
    if (kind === 'text') return text;
    // The kernel has turned an unquoted empty cell into null already, so one that is left was in quotes.
    return `${text} if (${value} !== null) { ${value} = convert${index}(${value}, true); ${check} }`;
  }
  return `${head}
    if (high < ${deferred}) ${value} = ${PARSED_VALUE[kind](word)};
    ${spec.isNullable ? `else if (high === ${deferred}) ${value} = null;` : ''}
    else { ${value} = convert${index}(deferredText(words[${word}], high), false); ${check} }`;
}

function makeRow(columns: readonly BoundColumn[], hasClass: boolean): string {
  if (columns[0]!.name === undefined)
    return `const made = [${columns.map((_, index) => `v${index}`).join(', ')}];`;
  const fields = columns.map(({ name }, index) => ({
    key: JSON.stringify(name),
    value: `v${index}`,
    isProto: name === '__proto__',
  }));
  if (!hasClass) {
    // In a literal, only a computed `__proto__` is an ordinary property.
    return `const made = { ${fields.map(({ key, value, isProto }) => `${isProto ? `[${key}]` : key}: ${value}`).join(', ')} };`;
  }
  const assignments = fields.map(({ key, value, isProto }) =>
    isProto ? `setField(made, ${key}, ${value});` : `made[${key}] = ${value};`,
  );
  return `const made = new pojoType(); ${assignments.join(' ')}`;
}

export function generateRowBuilder(
  kernel: Kernel,
  texts: TextCells,
  { pojoType }: Binding,
  columns: readonly BoundColumn[],
  kinds: readonly ColumnKind[],
  quote: string | undefined,
): RowBuilder {
  const { bytes, words, constants } = kernel;

  function deferredText(low: number, high: number): string {
    const start = Math.abs(low);
    const text = bytes.toString('utf8', start, start + high - constants.DEFERRED);
    return low < 0 ? text.replaceAll(quote! + quote!, () => quote!) : text;
  }

  const scope = {
    words,
    doubles: new Float64Array(words.buffer),
    longs: new BigInt64Array(words.buffer),
    dictionary: texts.dictionary,
    texts,
    deferredText,
    Refusal,
    pojoType,
    setField,
    ...Object.fromEntries(columns.map(({ convert }, index) => [`convert${index}`, convert])),
  };
  const source = `
    return function buildRows(rows, refuse) {
      const built = new Array(rows);
      let count = 0;
      for (let row = 0, cell = ${constants.CELLS / 4}; row < rows; row++, cell += ${2 * columns.length}) {
        let high;
        ${columns.map((column, index) => readCell(index, column, kinds[index]!, constants.DEFERRED)).join('\n')}
        ${makeRow(columns, pojoType !== undefined)}
        built[count++] = made;
      }
      built.length = count;
      return built;
    };`;
  return generate<RowBuilder>(source, scope);
}
