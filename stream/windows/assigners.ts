import { invalidOption } from '../../lib/options.js';
import { type Duration, toMilliseconds } from '../../lib/time.js';

/** Each record is added to every window that holds it, so their number is limited. */
const MOST_OVERLAP = 100_000;

/**
 * `either` is event time if the records have timestamps, and processing time if not.
 * @internal
 */
export type WindowTime = 'event' | 'processing' | 'either';

/** @internal */
export interface AlignedShape {
  readonly size: number;
  readonly slide: number;
  readonly offset: number;
}

/** @internal */
export type WindowShape = AlignedShape | { readonly gap: number };

/** Says which windows a record belongs to, as `TumblingEventTimeWindows.of(size)` does. */
export class WindowAssigner {
  /** @internal */
  readonly time: WindowTime;
  /** @internal */
  readonly shape: WindowShape;
  /** Never set. It keeps other objects from passing for an assigner. */
  declare protected readonly isAssigner: true;

  /** @internal */
  constructor(time: WindowTime, shape: WindowShape) {
    this.time = time;
    this.shape = shape;
  }
}

/** @internal */
export function refuseOverlap(size: number, slide: number): void {
  if (size / slide <= MOST_OVERLAP) return;
  throw invalidOption(
    `With a size of ${size} and a slide of ${slide}, each record would be in more than ${MOST_OVERLAP} windows. Make the slide longer.`,
  );
}

/** @internal */
export function alignedWindows(
  time: WindowTime,
  sizeOf: Duration,
  slideOf: Duration = sizeOf,
  offsetOf: Duration = 0,
): WindowAssigner {
  const size = toMilliseconds('The size of a window', sizeOf, 1);
  const slide = toMilliseconds('The slide of a window', slideOf, 1);
  const offset = toMilliseconds('The offset of a window', offsetOf, -Infinity);
  if (Math.abs(offset) >= slide) {
    throw invalidOption(
      `The offset of a window must lie between -${slide} and ${slide} milliseconds, not at ${offset}.`,
    );
  }
  refuseOverlap(size, slide);
  return new WindowAssigner(time, { size, slide, offset });
}

/** @internal */
export function sessionWindows(time: WindowTime, gap: Duration): WindowAssigner {
  return new WindowAssigner(time, { gap: toMilliseconds('The gap of a session', gap, 1) });
}

/** Makes windows that follow each other. */
export interface TumblingWindows {
  /** They start at multiples of the size from the epoch, plus the offset. */
  of(size: Duration, offset?: Duration): WindowAssigner;
}

/** Makes windows that may overlap. */
export interface SlidingWindows {
  /** They start at multiples of the slide from the epoch, plus the offset. */
  of(size: Duration, slide: Duration, offset?: Duration): WindowAssigner;
}

/** Makes windows that end after a pause. */
export interface SessionWindowsWithGap {
  /** A session ends this long after its last record. */
  withGap(gap: Duration): WindowAssigner;
}

/** Windows of one size that follow each other, in event time. */
export const TumblingEventTimeWindows: TumblingWindows = {
  of: (size, offset) => alignedWindows('event', size, size, offset),
};

/** Windows of one size that follow each other, in processing time. */
export const TumblingProcessingTimeWindows: TumblingWindows = {
  of: (size, offset) => alignedWindows('processing', size, size, offset),
};

/** Windows of one size that start at a fixed step, in event time. */
export const SlidingEventTimeWindows: SlidingWindows = {
  of: (size, slide, offset) => alignedWindows('event', size, slide, offset),
};

/** Windows of one size that start at a fixed step, in processing time. */
export const SlidingProcessingTimeWindows: SlidingWindows = {
  of: (size, slide, offset) => alignedWindows('processing', size, slide, offset),
};

/** Sessions in event time. */
export const EventTimeSessionWindows: SessionWindowsWithGap = {
  withGap: (gap) => sessionWindows('event', gap),
};

/** Sessions in processing time. */
export const ProcessingTimeSessionWindows: SessionWindowsWithGap = {
  withGap: (gap) => sessionWindows('processing', gap),
};
