import { invalidOption } from '../lib/options.js';
import { type Key, type KeyOf, type KeySelector, toKey } from '../lib/runtime/fields.js';
import type { JoinedDataSet } from './data-set.js';

/** @internal */
export type FinishJoin<Left, Right> = (leftKey: Key, rightKey: Key) => JoinedDataSet<Left, Right>;

/** A key type with its literals widened and without null, which is what the two sides must agree on. */
export type KeyKind<K> = K extends string
  ? string
  : K extends number
    ? number
    : K extends bigint
      ? bigint
      : K extends boolean
        ? boolean
        : K extends readonly unknown[]
          ? { -readonly [Index in keyof K]: KeyKind<K[Index]> }
          : NonNullable<K>;

/** `unknown` when keys of the two types can be equal, and otherwise a type that shows the mistake. */
export type MatchingKeys<A, B> = [
  KeyKind<A> extends KeyKind<B> ? true : KeyKind<B> extends KeyKind<A> ? true : never,
] extends [never]
  ? { readonly 'the keys of a join must have the same type': [A, B] }
  : unknown;

/** A join that waits for the key of its left side. `LeftOut` and `RightOut` admit null in outer joins. */
export class JoinWhere<Left, Right, LeftOut, RightOut> {
  readonly #finish: FinishJoin<LeftOut, RightOut>;

  /** @internal */
  constructor(finish: FinishJoin<LeftOut, RightOut>) {
    this.#finish = finish;
  }

  /** Picks the key of the left side. */
  where<const Selector extends KeySelector<Left>>(
    key: Selector,
  ): JoinEqualTo<KeyOf<Left, Selector>, Right, LeftOut, RightOut> {
    return new JoinEqualTo(toKey('where', key), this.#finish);
  }
}

/** A join that waits for the key of its right side. */
export class JoinEqualTo<LeftKey, Right, LeftOut, RightOut> {
  readonly #leftKey: Key;
  readonly #finish: FinishJoin<LeftOut, RightOut>;

  /** @internal */
  constructor(leftKey: Key, finish: FinishJoin<LeftOut, RightOut>) {
    this.#leftKey = leftKey;
    this.#finish = finish;
  }

  /** Picks the key of the right side, and gives a `[left, right]` pair for each two records with equal keys. */
  equalTo<const Selector extends KeySelector<Right>>(
    key: Selector & NoInfer<MatchingKeys<LeftKey, KeyOf<Right, Selector>>>,
  ): JoinedDataSet<LeftOut, RightOut> {
    const rightKey = toKey('equalTo', key);
    const [left, right] = [this.#leftKey.fields.length, rightKey.fields.length];
    if (left > 0 && right > 0 && left !== right) {
      throw invalidOption(
        `The keys of a join must have the same number of fields, not ${left} and ${right}.`,
      );
    }
    return this.#finish(this.#leftKey, rightKey);
  }
}
