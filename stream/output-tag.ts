import { check, type Rule, SOME_TEXT } from '../lib/options.js';

/** Names a side output, and gives the type of its records: `new OutputTag<Trip>('late')`. */
export class OutputTag<T> {
  /** The name. Tags with the same name are the same side output. */
  readonly id: string;
  /** Never set. It ties a tag to its records. */
  declare protected readonly carries?: (record: T) => T;

  /** Makes a tag. */
  constructor(id: string) {
    check('The id of an OutputTag', id, SOME_TEXT);
    this.id = id;
  }
}

/** @internal */
export const AN_OUTPUT_TAG: Rule = {
  expected: "an OutputTag, such as new OutputTag('late')",
  test: (value) => value instanceof OutputTag,
};
