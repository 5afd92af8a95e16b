/**
 * Stands for `DataSet` or `DataStream` in the types of what the two share. Its `type` is written in terms of
 * `this['record']`, which `Of` fills in.
 */
export interface Family {
  /** The type of the records. */
  readonly record: unknown;
  /** A data set or stream of them. */
  readonly type: unknown;
}

/** The member of a family whose records have the type `T`. */
export type Of<F extends Family, T> = (F & { readonly record: T })['type'];

/** One object type in place of an intersection, which is how editors then show it. */
export type Flat<T> = { [Name in keyof T]: T[Name] } & {};
