/** The separators that a reader looks for when it detects a dialect. */
export const DETECTED_SEPARATORS: RegExp = /[,;\t|]/;

const FORMULA_START = /^[=+\-@\t\r]/;
const A_NUMBER = /^[+-](?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?$/;

export function looksLikeFormula(text: string): boolean {
  return FORMULA_START.test(text) && !A_NUMBER.test(text);
}

/** Whether a bare header cell could pass for another dialect, a `sep=` line or a note. */
export function misleadsInHeader(name: string): boolean {
  return DETECTED_SEPARATORS.test(name) || /^(?:sep=|#)/i.test(name);
}

/** Decides which cells need quotes between the given delimiters. */
export class Quoting {
  /** 1 for each ASCII character that may call for quotes wherever it stands. */
  readonly suspectInside: Uint8Array = new Uint8Array(128);
  /** 1 for each that may call for quotes or an apostrophe at either end of a cell. */
  readonly suspectAtEdge: Uint8Array = new Uint8Array(128);
  /** Whether no number, boolean or date can need quotes. */
  readonly sparesLiterals: boolean;
  readonly #marks: readonly string[];
  readonly #partsOfLongMarks: string;

  constructor(fieldDelimiter: string, lineDelimiter: string) {
    this.#marks = [...new Set(['"', '\n', '\r', fieldDelimiter, lineDelimiter])];
    this.#partsOfLongMarks = this.#marks.filter((mark) => mark.length > 1).join('');
    this.sparesLiterals = !/[\w.:+-]/.test(fieldDelimiter + lineDelimiter);
    for (let code = 0; code < 128; code++) {
      const character = String.fromCharCode(code);
      this.suspectInside[code] = Number(this.#marks.some((mark) => mark.includes(character)));
      this.suspectAtEdge[code] = Number(character.trim() === '' || FORMULA_START.test(character));
    }
  }

  isNeededFor(text: string): boolean {
    if (text === '' || text.trim().length !== text.length) return true;
    for (const mark of this.#marks) if (text.includes(mark)) return true;
    // Bare, the cell "a|" and the delimiter "||" would put a delimiter one character early.
    const parts = this.#partsOfLongMarks;
    return parts !== '' && (parts.includes(text[0]!) || parts.includes(text.at(-1)!));
  }
}
