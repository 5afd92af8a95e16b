// The JavaScript side of the WebAssembly kernel in assembly/. A thread has one instance, which parsers use
// only within a synchronous call.

import { canGenerateCode } from '../../../generate.js';
import { KERNEL_BASE64 } from './binary.js';

const CONSTANTS = [
  'CELL_CAPACITY',
  'CELLS',
  'COMMENT',
  'CR_IS_DATA',
  'CR_IS_OPTIONAL',
  'CR_IS_REQUIRED',
  'DEFERRED',
  'DICTIONARY_CAPACITY',
  'ENTRIES',
  'ENTRY_BYTES',
  'FULL',
  'FULL_CREDIT',
  'INPUT',
  'INPUT_CAPACITY',
  'IRREGULAR',
  'MAX_COMMENT_BYTES',
  'MAX_ROWS',
  'MAX_TEXT_COLUMNS',
  'NARROW',
  'ROWS',
  'TEXT_COLUMNS',
  'WIDE',
] as const;

type Constant = (typeof CONSTANTS)[number];
type Variable = 'entryCount' | 'linesScanned' | 'narrowLength' | 'stoppedAt' | 'stopReason' | 'wideLength';
type ReadColumn = (rows: number, field: number, column: number, columns: number, limit: number) => void;

/** See assembly/ for what each of these does. */
export interface KernelExports extends Readonly<Record<Constant | Variable, { readonly value: number }>> {
  readonly memory: { readonly buffer: ArrayBuffer };
  readonly setDialect: (
    delimiter: number,
    terminator: number,
    carriageReturn: number,
    quote: number,
    trim: boolean,
    commentBytes: number,
    decimalMark: number,
  ) => void;
  readonly setRecordRules: (
    minFields: number,
    maxFields: number,
    maxBytes: number,
    skipBlankLines: boolean,
    refuseEmptyRows: boolean,
    suspect: number,
  ) => void;
  readonly scan: (from: number, end: number, maxRows: number) => number;
  readonly readIntegers: ReadColumn;
  readonly readDoubles: ReadColumn;
  readonly readBooleans: ReadColumn;
  readonly readTimestamps: ReadColumn;
  readonly readTexts: (rows: number, textColumns: number, columns: number) => void;
  readonly readAllFields: (rows: number, textColumns: number) => void;
  readonly clearDictionary: () => void;
}

export interface Kernel {
  readonly exports: KernelExports;
  readonly constants: Readonly<Record<Constant, number>>;
  /** The whole memory, which never grows. */
  readonly bytes: Buffer;
  readonly words: Int32Array;
}

/** Node's types leave WebAssembly to the DOM's, and `--jitless` removes it. */
declare const WebAssembly: {
  readonly Module: new (bytes: Uint8Array) => object;
  readonly Instance: new (module: object) => { readonly exports: KernelExports };
};

let loaded: { readonly kernel: Kernel | undefined } | undefined;

/** Undefined where WebAssembly, its SIMD instructions or code generation are not to be had. */
export function loadKernel(): Kernel | undefined {
  return (loaded ??= { kernel: instantiate() }).kernel;
}

function instantiate(): Kernel | undefined {
  if (!canGenerateCode()) return undefined;
  let exports: KernelExports;
  try {
    ({ exports } = new WebAssembly.Instance(new WebAssembly.Module(Buffer.from(KERNEL_BASE64, 'base64'))));
  } catch {
    return undefined;
  }
  const { buffer } = exports.memory;
  const constants = Object.fromEntries(
    CONSTANTS.map((name) => [name, exports[name].value]),
  ) as Kernel['constants'];
  return { exports, constants, bytes: Buffer.from(buffer), words: new Int32Array(buffer) };
}
