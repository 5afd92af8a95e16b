import { type DeserializationSchema, OptionRules } from '../../../index.js';
import { type Rules, SOURCE_RULES } from '../option-rules.js';
import type { MessageSchema, RejectOptions, RetryOptions } from '../options.js';

/** Options of every source that reads a queue. */
export interface QueueSourceOptions<T, Message> extends RetryOptions, RejectOptions<Message> {
  /** Makes a record of each message's body, or of the whole message. */
  readonly schema: DeserializationSchema<T> | MessageSchema<T, Message>;
  /** The property by which a message that comes again is known and dropped. Each message needs a value of its own. */
  readonly deduplicateBy?: 'messageId' | 'correlationId' | undefined;
  /** The most messages that are held unacknowledged, and so the most that one checkpoint covers. Default: 10,000. */
  readonly prefetch?: number | undefined;
}

/** @internal */
export function queueSourceRules(mostPrefetched: number): Rules {
  return {
    ...SOURCE_RULES,
    deduplicateBy: OptionRules.oneOf('messageId', 'correlationId'),
    prefetch: OptionRules.integer(1, mostPrefetched),
  };
}
