import { setImmediate } from 'node:timers/promises';
import { StreamExecutionEnvironment, WatermarkStrategy } from 'headwater';
import { CollectingSink, ManualClock, ScriptedSource } from 'headwater/testing';

/** A job on a manual clock, with a script as its source. */
export function rig(parallelism = 1) {
  const clock = new ManualClock();
  const env = StreamExecutionEnvironment.createLocalEnvironment(parallelism).setClock(clock);
  const script = new ScriptedSource();
  const sink = new CollectingSink();
  const seen = [];
  return {
    clock,
    env,
    script,
    sink,
    input: env.addSource(script),
    /** A step that notes what has reached the sink since the last such step. */
    look: () => void seen.push(sink.take()),
    /** Gives what each `look` saw, and then what came after the last. */
    async run(stream) {
      stream.addSink(sink);
      await env.execute();
      return [...seen, sink.take()];
    },
  };
}

export const byTime = (timeOf = (time) => time, bound = 0) =>
  WatermarkStrategy.forBoundedOutOfOrderness(bound).withTimestampAssigner(timeOf);

export const withTimestamps = (stream) =>
  stream.process((record, context) => [[record, context.timestamp()]]);

/** Each window as `start..end:records`. */
export const listed = (windows) =>
  windows.apply((records, ...rest) => [`${rest.at(-1).start}..${rest.at(-1).end}:${records.join('')}`]);

export const sorted = (rows) => rows.map((row) => JSON.stringify(row)).sort();

/** A clock on which every timer is due at the next turn of the event loop, so watermarks come as often as they can. */
export function eagerClock() {
  return {
    now: () => 0,
    setTimer(_delayMs, callback) {
      let isSet = true;
      void setImmediate().then(() => (isSet ? callback() : undefined));
      return () => (isSet = false);
    },
  };
}

/** The warnings given while `action` runs. For serial tests only. */
export async function warningsOf(action) {
  const { emitWarning } = process;
  const warnings = [];
  process.emitWarning = (warning) => void warnings.push(warning);
  try {
    await action();
  } finally {
    process.emitWarning = emitWarning;
  }
  return warnings;
}
