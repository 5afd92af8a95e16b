import type { Readable } from 'node:stream';
import { reasonOf } from '../shared/messages.js';

/** What a client has done wrong. It ends that connection or that request, and not the job. */
export class ClientFault extends Error {
  /** `status` is what HTTP answers. */
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

/** Unlike a stream's own iterator, this gives all that came before a reset, and leaves the stream open for an answer. */
export async function* chunksOf(stream: Readable, idleMs: number): AsyncGenerator<Buffer> {
  let wake: ((isIdle: boolean) => void) | undefined;
  const onChange = (): void => wake?.(false);
  stream.on('readable', onChange).on('end', onChange).on('close', onChange);
  try {
    for (let isIdle = false; ;) {
      const chunk = stream.read() as Buffer | null;
      if (chunk) {
        isIdle = false;
        yield chunk;
      } else if (stream.readableEnded) return;
      else if (stream.destroyed)
        throw new ClientFault(400, `The connection broke: ${reasonOf(stream.errored ?? 'It was closed')}`);
      else if (isIdle)
        throw new ClientFault(408, `Nothing came for ${idleMs / 1000} s, which is the idleTimeout.`);
      else {
        // The time runs only while the client is waited for. After a busy spell, sockets get their turn first.
        const timer = setTimeout(() => setImmediate(wake!, true), idleMs);
        isIdle = await new Promise<boolean>((resolve) => (wake = resolve));
        clearTimeout(timer);
      }
    }
  } finally {
    stream.off('readable', onChange).off('end', onChange).off('close', onChange);
  }
}
