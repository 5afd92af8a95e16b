// The kernel allocates nothing: every table has a fixed place. Pages that are never touched cost no memory.

/** The most bytes that one scan may cover. A length must fit in the 20 low bits of `DEFERRED`. */
export const INPUT_CAPACITY: i32 = (1 << 20) - 256;
/** The most cells that one scan may fill. */
export const CELL_CAPACITY: i32 = 1 << 20;
export const MAX_ROWS: i32 = 4096;
export const MAX_TEXT_COLUMNS: i32 = 4096;
export const MAX_COMMENT_BYTES: i32 = 64;
export const DICTIONARY_CAPACITY: i32 = 8192;
export const DICTIONARY_SLOTS: i32 = DICTIONARY_CAPACITY * 4;

/** Per row: start, end, line, and the address of its entries in `FIELD_ENDS`. */
export const ROW_BYTES: i32 = 16;
/** Per text column: field, byte offset of its cell in a row, nullable, dictionary credit. */
export const TEXT_COLUMN_BYTES: i32 = 16;
/** Up to 31 bytes of text padded with zeros, then its length. */
export const ENTRY_BYTES: i32 = 32;

// Vector loads and stores run past the ends of tables, into this gap.
const GAP: i32 = 256;

export const COMMENT: i32 = 4096;
export const ROWS: i32 = COMMENT + MAX_COMMENT_BYTES + GAP;
export const TEXT_COLUMNS: i32 = ROWS + (MAX_ROWS + 4) * ROW_BYTES;
export const SLOTS: i32 = TEXT_COLUMNS + MAX_TEXT_COLUMNS * TEXT_COLUMN_BYTES;
export const ENTRIES: i32 = SLOTS + DICTIONARY_SLOTS * 2;
export const INPUT: i32 = ENTRIES + DICTIONARY_CAPACITY * ENTRY_BYTES + GAP;
/** Per row: the address before its first byte, then the end of each field. */
export const FIELD_ENDS: i32 = INPUT + INPUT_CAPACITY + GAP;
export const CELLS: i32 = FIELD_ENDS + (INPUT_CAPACITY + MAX_ROWS + GAP) * 4;
/** ASCII text, a byte for each character. */
export const NARROW: i32 = CELLS + CELL_CAPACITY * 8;
/** All other text, as UTF-16. */
export const WIDE: i32 = NARROW + INPUT_CAPACITY + GAP;
const END: i32 = WIDE + INPUT_CAPACITY * 2 + GAP;

/**
 * Marks the high word of a value cell that JavaScript must convert. The other bits of that word hold the
 * length of the text. The low word holds its address, negated if the text was in quotes.
 */
export const DEFERRED: i32 = 0x7ff00000;

if (memory.grow((END >> 16) + 1 - memory.size()) < 0) unreachable();
