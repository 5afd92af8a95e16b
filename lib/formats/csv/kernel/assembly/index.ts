// The CSV kernel, in AssemblyScript. The build turns each `// @inline` line into the decorator of that name,
// which TypeScript's tools would refuse on a function.

export { CR_IS_DATA, CR_IS_OPTIONAL, CR_IS_REQUIRED, setDialect } from './dialect';
export { clearDictionary, entryCount } from './dictionary';
export {
  CELL_CAPACITY,
  CELLS,
  COMMENT,
  DEFERRED,
  DICTIONARY_CAPACITY,
  ENTRIES,
  ENTRY_BYTES,
  INPUT,
  INPUT_CAPACITY,
  MAX_COMMENT_BYTES,
  MAX_ROWS,
  MAX_TEXT_COLUMNS,
  NARROW,
  ROWS,
  TEXT_COLUMNS,
  WIDE,
} from './memory';
export { FULL, IRREGULAR, linesScanned, scan, setRecordRules, stoppedAt, stopReason } from './scan';
export { FULL_CREDIT, narrowLength, readAllFields, readTexts, wideLength } from './texts';
export { readBooleans, readDoubles, readIntegers, readTimestamps } from './values';
