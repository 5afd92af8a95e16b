/** What each named type gives. */
export interface NamedTypes {
  /** The text. */
  string: string;
  /** `true` or `false` in any letter case, or `1` or `0`. */
  boolean: boolean;
  /** A whole number from -128 to 127. */
  byte: number;
  /** A whole number from -32,768 to 32,767. */
  short: number;
  /** A whole number from -2,147,483,648 to 2,147,483,647. */
  int: number;
  /** A whole number of 64 bits. */
  long: bigint;
  /** The same as `double`: it is not rounded to 32 bits. */
  float: number;
  /** The number that `Number(text)` gives for a decimal number, `NaN` or `Infinity`. */
  double: number;
  /** A decimal number with every digit, as a string with a point and no thousands marks. */
  decimal: string;
  /** ISO 8601 unless a `format` is given. UTC unless the text or `timeZone` says otherwise. */
  date: Date;
  /** The same as `date`. */
  timestamp: Date;
}

/** The name of a type. With `?`, an empty cell and each of `nullValues` is read as `null`. */
export type TypeName = keyof NamedTypes | `${keyof NamedTypes}?`;

/** Makes a value of a cell's text. Throwing marks a bad row. */
export type TextConverter = (text: string) => unknown;

/** A type with its details. */
export interface TypeDetails {
  /** The type. */
  readonly type: TypeName | TextConverter;
  /** The column's name in the header, where it differs from the field's, or its index from 0. */
  readonly column?: string | number | undefined;
  /** The pattern of a date that is not ISO 8601, such as `'dd.MM.yyyy HH:mm'`. */
  readonly format?: string | undefined;
  /** The zone of dates that state no offset, such as `'Europe/Oslo'` or `'+02:00'`. */
  readonly timeZone?: string | undefined;
}

/** How a cell is read: by a named type, by a function, or by either with details. */
export type ValueType = TypeName | TextConverter | TypeDetails;

/** The values that a type gives. */
export type ValueOf<Type> = Type extends keyof NamedTypes
  ? NamedTypes[Type]
  : Type extends `${infer Name extends keyof NamedTypes}?`
    ? NamedTypes[Name] | null
    : Type extends (text: string) => infer Value
      ? Value
      : Type extends { readonly type: infer Inner }
        ? ValueOf<Inner>
        : never;

/** How values are spelt. */
export interface ValueOptions {
  /** The decimal mark. Default: a point, or a comma when `thousands` is a point. */
  readonly decimal?: '.' | ',' | undefined;
  /** The mark between groups of digits, such as `','`, `'.'`, `' '` or `"'"`. Default: none. */
  readonly thousands?: string | undefined;
  /** The texts, besides the empty one, that mean `null` in a `?` column. */
  readonly nullValues?: readonly string[] | undefined;
  /** The zone of dates that state no offset and have no zone of their own. Default: UTC. */
  readonly timeZone?: string | undefined;
}
