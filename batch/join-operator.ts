import type { Operator, OperatorContext, Pending } from '../lib/plan/operator.js';
import type { Key } from '../lib/runtime/fields.js';
import { Groups } from '../lib/runtime/keyed-state.js';
import { emitExpanded } from '../lib/runtime/operators/emit.js';

/** The right side is the first input, so that hosts read it first and the left side can stream past it. */
const RIGHT_INPUT = 0;

export interface JoinSpec {
  readonly leftKey: Key;
  readonly rightKey: Key;
  readonly keepsLeft: boolean;
  readonly keepsRight: boolean;
}

interface Bucket {
  readonly records: unknown[];
  isMatched: boolean;
}

/** A hash join that holds the right side, and emits `[left, right]` pairs. */
export class JoinOperator implements Operator<unknown> {
  readonly #buckets = new Groups<Bucket>();
  /** Left records that came before the right side had ended, as they do when both have one source. */
  #early: unknown[] | undefined = [];

  constructor(
    private readonly spec: JoinSpec,
    private readonly context: OperatorContext<unknown>,
  ) {}

  process(records: readonly unknown[], input: number): Pending {
    if (input === RIGHT_INPUT) for (const record of records) this.#hold(record);
    else if (this.#early) for (const record of records) this.#early.push(record);
    else return this.#probe(records);
    return undefined;
  }

  endInput(input: number): Pending {
    if (input !== RIGHT_INPUT) return undefined;
    const early = this.#early ?? [];
    this.#early = undefined;
    return this.#probe(early);
  }

  finish(): Pending {
    if (!this.spec.keepsRight) return undefined;
    return emitExpanded(
      this.#buckets.values(),
      (bucket) => (bucket.isMatched ? [] : bucket.records.map((right) => [null, right])),
      this.context,
    );
  }

  #hold(record: unknown): void {
    const key = this.spec.rightKey.of(record);
    const bucket = this.#buckets.get(key);
    if (bucket) bucket.records.push(record);
    else this.#buckets.add(key, { records: [record], isMatched: false });
  }

  #probe(records: readonly unknown[]): Pending {
    const pairsOf = (left: unknown): unknown[] => {
      const bucket = this.#buckets.get(this.spec.leftKey.of(left));
      if (!bucket) return this.spec.keepsLeft ? [[left, null]] : [];
      bucket.isMatched = true;
      return bucket.records.map((right) => [left, right]);
    };
    return emitExpanded(records, pairsOf, this.context);
  }
}
