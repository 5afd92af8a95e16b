export const CR: i32 = 13;

/** A carriage return before the terminator is data, is dropped, or is needed for the record to end. */
export const CR_IS_DATA: i32 = 0;
export const CR_IS_OPTIONAL: i32 = 1;
export const CR_IS_REQUIRED: i32 = 2;

export let delimiter: i32 = 0;
export let terminator: i32 = 0;
export let carriageReturn: i32 = 0;
/** The quote byte, or -1 when quotes are data. */
export let quote: i32 = -1;
export let trims: bool = false;
export let commentLength: i32 = 0;
export let decimalMark: i32 = 0;

export function setDialect(
  delimiterByte: i32,
  terminatorByte: i32,
  carriageReturnRule: i32,
  quoteByte: i32,
  trim: bool,
  commentBytes: i32,
  decimalByte: i32,
): void {
  delimiter = delimiterByte;
  terminator = terminatorByte;
  carriageReturn = carriageReturnRule;
  quote = quoteByte;
  trims = trim;
  commentLength = commentBytes;
  decimalMark = decimalByte;
}
