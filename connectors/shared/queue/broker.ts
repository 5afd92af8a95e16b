import type { Reading } from '../decoder.js';
import type { Fault } from '../errors.js';

/** A message, with what its client needs to acknowledge it. */
export interface Delivery<Message, Handle> {
  readonly message: Message;
  readonly handle: Handle;
}

/** One connection's consumer. */
export interface Subscription<Handle> {
  /** Acknowledges deliveries, which come in their order. Those in `rejected` go to the dead letters. */
  acknowledge(accepted: readonly Handle[], rejected: readonly Handle[]): void | Promise<void>;
  /** Resolves when the broker has dealt with all that was sent before. */
  roundTrip(): Promise<unknown>;
  close(): Promise<unknown>;
}

/** All that a queue's source has to say of its system. */
export interface Broker<Message, Handle> extends Reading<Message> {
  readonly server: string;
  faultOf(error: unknown): Fault;
  /** As `Endpoint.connect`. The broker is to deliver no more than `prefetch` beyond what is acknowledged. */
  subscribe(
    line: AbortController,
    prefetch: number,
    deliver: (delivery: Delivery<Message, Handle>) => void,
  ): Promise<Subscription<Handle>>;
}
