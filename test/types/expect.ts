import type { DataSet } from 'headwater';

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;

/** `rowsOf(data).are<Row>()` compiles only if the records have exactly that type. */
export declare function rowsOf<Actual>(data: DataSet<Actual>): {
  are<Expected>(...mismatch: Same<Actual, Expected> extends true ? [] : [actual: Actual]): void;
};
