import type { Sink } from '../plan/sink.js';
import { identityOf } from '../sources/identity.js';

/** The built-in sinks that users make themselves, and whose hidden members the job may therefore trust. */
export const BUILT_IN_SINKS: WeakSet<object> = new WeakSet();

/**
 * Shows the job only the public contract of a user's sink, whose own fields may be named like hidden members. It is
 * known by its class, and gets back what it has prepared even if it has no `commit`.
 */
export function userSink<T>(sink: Sink<T, unknown>): Sink<T, unknown> {
  if (BUILT_IN_SINKS.has(sink)) return sink;
  return {
    identity: identityOf(sink.commit ? 'sink' : 'sink without commit', sink),
    async createWriter(context) {
      const writer = await sink.createWriter(context);
      return {
        write: (records) => writer.write(records),
        prepare: (point) => writer.prepare?.(point),
        abort: () => writer.abort?.(),
        close: () => writer.close?.(),
      };
    },
    ...(sink.commit && { commit: (prepared, point) => sink.commit!(prepared, point) }),
  };
}
