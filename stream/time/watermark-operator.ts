import { HeadwaterError } from '../../lib/errors.js';
import {
  type BatchInfo,
  both,
  type Operator,
  type OperatorContext,
  type Pending,
  type StreamEvent,
} from '../../lib/plan/operator.js';
import type { OperatorSnapshot, RestoredState } from '../../lib/plan/state.js';
import { toTimestamp } from './timestamps.js';
import type { WatermarkRules } from './watermark-strategy.js';

/** A split, or all the input where splits are not told apart. */
interface Lane {
  latest: number;
  /** Counted in ticks and not by the clock, so that time spent waiting for a slow sink is not idleness. */
  quietMs: number;
  /** False for the lane that stands in for unopened splits. */
  readonly canIdle: boolean;
  /** A split comes by several paths when branches of one stream are united. It is open until it has ended on all. */
  paths: number;
}

/** Gives records their timestamps, and makes watermarks: the least of those of the splits that are not idle. */
export class WatermarkOperator implements Operator<unknown> {
  readonly #lanes = new Map<string | undefined, Lane>([
    [undefined, { latest: -Infinity, quietMs: 0, canIdle: true, paths: 1 }],
  ]);
  #latest = -Infinity;
  #watermark = -Infinity;
  #isIdle = false;
  #isTickDue = false;

  constructor(
    private readonly rules: WatermarkRules,
    private readonly context: OperatorContext<unknown>,
  ) {}

  open(): Pending {
    if (this.rules.idleness !== undefined) this.#scheduleTick();
    return undefined;
  }

  snapshot(): OperatorSnapshot {
    return { own: this.context.encode!({ latest: this.#latest }) };
  }

  /** Each split holds the watermark back until it has given a record again. */
  restore({ own }: RestoredState): void {
    const known = (own as { latest: number }[]).map(({ latest }) => latest).filter(Number.isFinite);
    if (known.length > 0) this.#latest = Math.min(...known);
  }

  process(records: readonly unknown[], _input: number, { timestamps: given, split }: BatchInfo): Pending {
    const timestamps = this.#timestampsOf(records, given);
    const lane = this.#lanes.get(split) ?? this.#lanes.get(undefined);
    let latest = lane?.latest ?? -Infinity;
    for (let index = 0; index < timestamps.length; index++)
      if (timestamps[index]! > latest) latest = timestamps[index]!;
    // Records that mapAsync had in a checkpoint belong to no split.
    if (lane) [lane.latest, lane.quietMs] = [latest, -this.context.watermarkInterval];
    if (latest > this.#latest) this.#latest = latest;
    this.#scheduleTick();
    return both(this.#setIdle(false), this.context.emit(records, { timestamps, split }));
  }

  /** Watermarks and idleness from upstream give way to this operator's own. */
  onEvent(event: StreamEvent): Pending {
    const { context } = this;
    if (event.kind === 'status') return undefined;
    if (event.kind === 'watermark') {
      if (event.time < Infinity) return undefined;
      // Beside inputs that are idle, the last watermark before the end is the one that counts.
      const last = context.watermarkInterval > 0 ? this.#advanceTo(this.#latest) : undefined;
      return both(last, this.#advanceTo(Infinity));
    }
    this.#lanes.delete(undefined);
    const { id, state } = event;
    const lane = this.#lanes.get(id) ?? {
      latest: -Infinity,
      quietMs: 0,
      canIdle: state === 'open',
      paths: 0,
    };
    lane.paths += state === 'ended' ? -1 : 1;
    if (lane.paths > 0) this.#lanes.set(id, lane);
    else this.#lanes.delete(id);
    this.#scheduleTick();
    return both(state === 'ended' ? undefined : this.#setIdle(false), context.emitEvent(event));
  }

  #timestampsOf(records: readonly unknown[], given: readonly number[] | undefined): readonly number[] {
    const { assigner } = this.rules;
    if (assigner)
      return records.map((record, index) =>
        toTimestamp('withTimestampAssigner', assigner(record as never, given?.[index])),
      );
    if (given) return given;
    throw new HeadwaterError(
      'INVALID_JOB',
      `The records that reach "${this.context.name}" have no timestamps. Add .withTimestampAssigner((record) => …) to the strategy.`,
    );
  }

  #scheduleTick(): void {
    const { watermarkInterval } = this.context;
    if (this.#isTickDue || watermarkInterval === 0) return;
    this.#isTickDue = true;
    this.context.setTimer(watermarkInterval, () => this.#tick());
  }

  #tick(): Pending {
    const { idleness = Infinity } = this.rules;
    this.#isTickDue = false;
    if (this.#watermark === Infinity) return undefined;
    let least = Infinity;
    for (const lane of this.#lanes.values()) {
      if (lane.canIdle) lane.quietMs += this.context.watermarkInterval;
      if (lane.quietMs < idleness) least = Math.min(least, lane.latest);
    }
    const isIdle = least === Infinity;
    if (!isIdle && idleness < Infinity) this.#scheduleTick();
    return both(this.#advanceTo(isIdle ? this.#latest : least), this.#setIdle(isIdle));
  }

  #advanceTo(latest: number): Pending {
    const time = latest - this.rules.bound - 1;
    if (time <= this.#watermark) return undefined;
    this.#watermark = time;
    return this.context.emitEvent({ kind: 'watermark', time });
  }

  #setIdle(isIdle: boolean): Pending {
    if (isIdle === this.#isIdle) return undefined;
    this.#isIdle = isIdle;
    return this.context.emitEvent({ kind: 'status', isIdle });
  }
}
