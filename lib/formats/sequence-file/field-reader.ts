import { counted, type HeadwaterError, messageOf, show } from '../../errors.js';
import { refusePromise } from '../../runtime/user-results.js';
import { ByteCursor } from './byte-cursor.js';
import { damaged, faultAt, Malformed, type Place } from './faults.js';
import { exportedNameOf, isBuiltIn, type Writable } from './writables.js';

/** Reads the keys, or the values, with their Writable, and holds it to the length of each. */
export class FieldReader<T> {
  readonly #cursor = new ByteCursor();
  readonly #name: string;

  constructor(
    private readonly role: 'key' | 'value',
    private readonly writable: Writable<T>,
  ) {
    this.#name = `the Writable ${writable.className}`;
  }

  /** Throws unless the class in a file's header is the one that the Writable reads. */
  checkClass(className: string, path: string): void {
    const { role, writable } = this;
    if (className === writable.className) return;
    const cure =
      exportedNameOf(className) ??
      `your own Writable, { className: ${quoted(className)}, read(input) { … } },`;
    throw faultAt(
      'INVALID_OPTION',
      { path, offset: 0 },
      `the header says that the ${role}s are ${quoted(className)}, not ${quoted(writable.className)}. ` +
        `Pass ${cure} as the ${role} type.`,
    );
  }

  read(bytes: Buffer, start: number, end: number, at: Place): T {
    const cursor = this.#cursor;
    cursor.moveTo(bytes, start, end);
    let field: T;
    try {
      field = this.writable.read(cursor);
    } catch (thrown) {
      throw this.#explain(thrown, at);
    }
    refusePromise(this.#name, field);
    if (cursor.remaining === 0) return field;
    const length = end - start;
    throw this.#misfit(
      `it has ${counted(length, 'byte')}, and the read took ${length - cursor.remaining}`,
      at,
    );
  }

  #explain(thrown: unknown, at: Place): HeadwaterError {
    if (!(thrown instanceof Malformed)) {
      return faultAt('BAD_VALUE', at, `${this.#name} threw on a ${this.role}: ${messageOf(thrown)}`, thrown);
    }
    if (thrown.code === 'DAMAGED_FILE') return this.#misfit(thrown.message, at);
    return faultAt(
      thrown.code,
      at,
      `in a ${this.role}, ${thrown.message}. Take its bytes with a Writable of your own, such as ` +
        '{ className: Text.className, read: (input) => input.readBytes(input.readVInt()) }.',
    );
  }

  /** Our own Writables are known to be right, so with them the file is to blame. */
  #misfit(detail: string, at: Place): HeadwaterError {
    const problem = `a ${this.role} does not fit ${this.#name}: ${detail}`;
    if (isBuiltIn(this.writable)) return damaged(at, problem);
    const cure =
      "Make read take exactly what the Java class's write puts out. If it does, the file is damaged.";
    return faultAt('BAD_VALUE', at, `${problem}. ${cure}`);
  }
}

/** `show` would shorten a long name, which the user has to copy whole. */
function quoted(className: string): string {
  return /^[\p{L}\p{N}_.$]{1,1000}$/u.test(className) ? `"${className}"` : show(className);
}
