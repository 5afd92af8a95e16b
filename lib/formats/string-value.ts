/** A string in a box that can be changed. Each record has its own, so keeping one is safe. */
export class StringValue {
  /** The text. */
  value: string;

  /** Makes a box that holds the given text. */
  constructor(value: string = '') {
    this.value = value;
  }

  /** The text. */
  toString(): string {
    return this.value;
  }

  /** The text, so that JSON shows it as a string. */
  toJSON(): string {
    return this.value;
  }
}
