import type { Kernel } from './kernel.js';

/** Text is decoded this many bytes at a time. A string that is sliced from a window keeps all of it alive. */
const WINDOW_BYTES = 2048;

/** The entries for null and for the empty text, which are never cleared. */
const FIXED_ENTRIES = [null, ''];

/** Buffer's own methods for one encoding each, which `toString` reaches only after a search. */
interface Slices {
  latin1Slice(start: number, end: number): string;
  ucs2Slice(start: number, end: number): string;
}

/** V8 keeps one copy of each property name, and compares two such strings by their addresses alone. */
function internalized(text: string): string {
  const names = Object.create(null) as Record<string, true>;
  names[text] = true;
  return Object.keys(names)[0]!;
}

/** Makes strings of the text cells that the kernel has filled. Cells must be read in their order. */
export class TextCells {
  /** The string of each entry in the kernel's dictionary. */
  readonly dictionary: (string | null)[] = [...FIXED_ENTRIES];
  private narrow = '';
  private narrowStart = 0;
  private narrowEnd = 0;
  private narrowLength = 0;
  private wide = '';
  private wideStart = 0;
  private wideEnd = 0;
  private wideLength = 0;

  constructor(private readonly kernel: Kernel) {}

  /** Call before the kernel fills cells: entries can be dropped only while no cell refers to them. */
  makeRoom(): void {
    if (this.dictionary.length < this.kernel.constants.DICTIONARY_CAPACITY) return;
    this.kernel.exports.clearDictionary();
    this.dictionary.length = FIXED_ENTRIES.length;
  }

  /** Call after the kernel has filled cells. */
  refresh(): void {
    const { exports, constants, bytes } = this.kernel;
    const { ENTRIES, ENTRY_BYTES } = constants;
    for (let entry = this.dictionary.length, count = exports.entryCount.value; entry < count; entry++) {
      const start = ENTRIES + entry * ENTRY_BYTES;
      this.dictionary.push(
        internalized(bytes.toString('utf8', start, start + bytes[start + ENTRY_BYTES - 1]!)),
      );
    }
    this.narrowEnd = 0;
    this.wideEnd = 0;
    this.narrowLength = exports.narrowLength.value;
    this.wideLength = exports.wideLength.value;
  }

  /** The string of a cell that is not in the dictionary. */
  slice(low: number, end: number): string {
    if (low < 0) return this.sliceWide(~low, end);
    if (end > this.narrowEnd) this.decodeNarrow(low, end);
    return this.narrow.substring(low - this.narrowStart, end - this.narrowStart);
  }

  private sliceWide(start: number, end: number): string {
    if (end > this.wideEnd) this.decodeWide(start, end);
    return this.wide.substring(start - this.wideStart, end - this.wideStart);
  }

  private decodeNarrow(start: number, end: number): void {
    const { bytes, constants } = this.kernel;
    this.narrowStart = start;
    this.narrowEnd = Math.max(end, Math.min(start + WINDOW_BYTES, this.narrowLength));
    this.narrow = (bytes as unknown as Slices).latin1Slice(
      constants.NARROW + start,
      constants.NARROW + this.narrowEnd,
    );
  }

  private decodeWide(start: number, end: number): void {
    const { bytes, constants } = this.kernel;
    this.wideStart = start;
    this.wideEnd = Math.max(end, Math.min(start + WINDOW_BYTES, this.wideLength));
    this.wide = (bytes as unknown as Slices).ucs2Slice(
      constants.WIDE + 2 * start,
      constants.WIDE + 2 * this.wideEnd,
    );
  }
}

const instances = new WeakMap<Kernel, TextCells>();

/** One for each kernel, because they share its dictionary. */
export function textCellsOf(kernel: Kernel): TextCells {
  if (!instances.has(kernel)) instances.set(kernel, new TextCells(kernel));
  return instances.get(kernel)!;
}
