import type { StreamEvent } from '../plan/operator.js';

interface Channel {
  /** Its last watermark short of the end. */
  time: number;
  isIdle: boolean;
  hasEnded: boolean;
}

/** Joins the watermarks and the idleness of a subtask's input channels into those of the subtask. */
export class WatermarkValve {
  readonly #channels: Channel[];
  #time = -Infinity;
  #isIdle = false;

  constructor(channels: number) {
    this.#channels = Array.from({ length: channels }, () => ({
      time: -Infinity,
      isIdle: false,
      hasEnded: false,
    }));
  }

  /** The events that follow for the subtask from one that a channel has brought. */
  accept(index: number, event: StreamEvent): StreamEvent[] {
    if (event.kind === 'split') return [event];
    const channel = this.#channels[index]!;
    if (event.kind === 'status') channel.isIdle = event.isIdle;
    else if (event.time === Infinity) channel.hasEnded = true;
    else channel.time = Math.max(channel.time, event.time);

    const open = this.#channels.filter(({ hasEnded }) => !hasEnded);
    const active = open.filter(({ isIdle }) => !isIdle);
    // An idle channel may come back, so the end of all the others is not the end of time.
    const isIdle = open.length > 0 && active.length === 0;
    const time = isIdle
      ? this.#channels.reduce((most, other) => Math.max(most, other.time), -Infinity)
      : active.reduce((least, other) => Math.min(least, other.time), Infinity);

    const events: StreamEvent[] = [];
    if (time > this.#time) events.push({ kind: 'watermark', time: (this.#time = time) });
    if (isIdle !== this.#isIdle) events.push({ kind: 'status', isIdle: (this.#isIdle = isIdle) });
    return events;
  }
}
