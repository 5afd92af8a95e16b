import { setImmediate } from 'node:timers/promises';

const MOST_QUEUED_BYTES = 4 * 1024 * 1024;
/** A decoder starts its next step only when the event loop turns, so it turns after this much. */
const TURN_BYTES = 256 * 1024;

/**
 * Pulls chunks into a bounded queue while the consumer works on earlier ones. A failure takes its place in the
 * queue. The chunks must stay valid, and a pull that is under way must settle for the result to close.
 */
export async function* runAhead(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer, void> {
  const queue: Buffer[] = [];
  let queuedBytes = 0;
  let isWanted = true;
  let hasEnded = false;
  let wakeProducer = (): void => {};
  let wakeConsumer = (): void => {};

  async function produce(): Promise<void> {
    try {
      for await (const chunk of chunks) {
        queue.push(chunk);
        queuedBytes += chunk.length;
        wakeConsumer();
        while (isWanted && queuedBytes >= MOST_QUEUED_BYTES)
          await new Promise<void>((resolve) => (wakeProducer = resolve));
        if (!isWanted) return;
      }
    } finally {
      hasEnded = true;
      wakeConsumer();
    }
  }

  const produced = produce();
  const settled = produced.catch(() => {});
  try {
    for (let sinceTurn = 0; ;) {
      const chunk = queue.shift();
      if (!chunk) {
        if (hasEnded) return await produced;
        await new Promise<void>((resolve) => (wakeConsumer = resolve));
        continue;
      }
      queuedBytes -= chunk.length;
      wakeProducer();
      for (let at = 0; at < chunk.length; at += TURN_BYTES) {
        if (sinceTurn >= TURN_BYTES) sinceTurn = await setImmediate(0);
        const slice = chunk.subarray(at, at + TURN_BYTES);
        sinceTurn += slice.length;
        yield slice;
      }
    }
  } finally {
    isWanted = false;
    wakeProducer();
    await settled;
  }
}
