import type { Binding, BoundColumn } from '../binding.js';
import { columnKind, integerLimit, isText } from './column-kinds.js';
import type { Kernel } from './kernel.js';
import { generateRowBuilder, type Refuse } from './row-builder.js';
import { textCellsOf } from './text-cells.js';

/** The words in an entry of the kernel's row table, and in one of its table of text columns. */
export const ROW_WORDS: number = 4;
const TEXT_COLUMN_WORDS = 4;
/** Rows without declared columns use the dictionary in up to this many fields. */
const DICTIONARY_FIELDS = 63;

/** Makes rows of the records that the kernel has scanned. One serves all files with the same columns. */
export interface RowReader {
  /** The most rows that one scan may list. */
  readonly maxRows: number;
  read(rows: number, refuse: Refuse): unknown[];
}

/** Undefined when the columns do not fit the kernel's tables. */
export function createRowReader(
  kernel: Kernel,
  binding: Binding,
  quote: string | undefined,
): RowReader | undefined {
  return binding.columns ? columnReader(kernel, binding, binding.columns, quote) : allFieldsReader(kernel);
}

/** Has the kernel fill text cells. The table is copied back, because the kernel keeps each column's credit in it. */
function textPass(kernel: Kernel, table: Int32Array, fill: (rows: number) => void): (rows: number) => void {
  const texts = textCellsOf(kernel);
  const start = kernel.constants.TEXT_COLUMNS / 4;
  const inKernel = kernel.words.subarray(start, start + table.length);
  return (rows) => {
    texts.makeRoom();
    inKernel.set(table);
    fill(rows);
    table.set(inKernel);
    texts.refresh();
  };
}

function columnReader(
  kernel: Kernel,
  binding: Binding,
  columns: readonly BoundColumn[],
  quote: string | undefined,
): RowReader | undefined {
  const { exports, constants } = kernel;
  if (columns.length > constants.MAX_TEXT_COLUMNS) return undefined;
  const kinds = columns.map(({ spec }) => columnKind(spec, binding.spelling));
  const readers = {
    integer: exports.readIntegers,
    long: exports.readIntegers,
    double: exports.readDoubles,
    boolean: exports.readBooleans,
    timestamp: exports.readTimestamps,
  };
  const passes: ((rows: number) => void)[] = [];
  const textTable: number[] = [];
  const textFields = new Set<number>();
  for (const [index, { field, spec }] of columns.entries()) {
    const kind = kinds[index]!;
    if (isText(kind)) {
      // The text areas have room for one copy of each field.
      if (textFields.has(field)) return undefined;
      textFields.add(field);
      textTable.push(field, 8 * index, Number(spec.isNullable), constants.FULL_CREDIT);
    } else {
      const [read, limit] = [readers[kind], integerLimit(spec)];
      passes.push((rows) => read(rows, field, index, columns.length, limit));
    }
  }
  if (textFields.size > 0) {
    const fill = (rows: number): void => exports.readTexts(rows, textFields.size, columns.length);
    passes.push(textPass(kernel, Int32Array.from(textTable), fill));
  }

  const build = generateRowBuilder(kernel, textCellsOf(kernel), binding, columns, kinds, quote);
  return {
    maxRows: Math.min(constants.MAX_ROWS, Math.floor(constants.CELL_CAPACITY / columns.length)),
    read(rows, refuse) {
      for (const pass of passes) pass(rows);
      return build(rows, refuse);
    },
  };
}

function allFieldsReader(kernel: Kernel): RowReader {
  const { exports, constants, words } = kernel;
  const texts = textCellsOf(kernel);
  const table = new Int32Array((DICTIONARY_FIELDS + 1) * TEXT_COLUMN_WORDS);
  for (let field = 0; field < DICTIONARY_FIELDS; field++)
    table[field * TEXT_COLUMN_WORDS + 3] = constants.FULL_CREDIT;
  const fillCells = textPass(kernel, table, (rows) => exports.readAllFields(rows, DICTIONARY_FIELDS + 1));
  const { dictionary } = texts;

  return {
    maxRows: constants.MAX_ROWS,
    read(rows) {
      fillCells(rows);
      const built = new Array<unknown[]>(rows);
      let cell = constants.CELLS / 4;
      for (let row = 0, entry = constants.ROWS / 4 + 3; row < rows; row++, entry += ROW_WORDS) {
        const fields = new Array<unknown>(((words[entry + ROW_WORDS]! - words[entry]!) >> 2) - 1);
        for (let field = 0; field < fields.length; field++, cell += 2) {
          const high = words[cell + 1]!;
          fields[field] = high < 0 ? dictionary[words[cell]!] : texts.slice(words[cell]!, high);
        }
        built[row] = fields;
      }
      return built;
    },
  };
}
