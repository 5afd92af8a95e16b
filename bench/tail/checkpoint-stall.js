// Usage: checkpoint-stall.js KIND. The longest pause between two batches while a million keys are checkpointed.
import { count, StreamExecutionEnvironment, ValueStateDescriptor } from '../../dist/index.js';
import { scratchFolder } from './scratch.js';

const KEYS = 1_000_000;
const CHECKPOINTS = 5;
const TOTAL = new ValueStateDescriptor('total');
const KINDS = {
  sum: (keyed) => keyed.sum(1),
  windows: (keyed) => keyed.timeWindow(1e13).aggregate({ n: count() }),
  sessions: (keyed) => keyed.sessionWindow(1e12).sum(1),
  state: (keyed) =>
    keyed.process((_pair, context) => {
      const total = context.getState(TOTAL);
      total.update((total.value() ?? 0) + 1);
    }),
};

const [kind] = process.argv.slice(2);
const env = StreamExecutionEnvironment.getExecutionEnvironment().enableCheckpointing(500, {
  directory: scratchFolder(),
});
const controller = new AbortController();
const pairs = env.fromSequence(0, 1e15).map((n) => [`user-${(n * 7919) % KEYS}`, 1]);
KINDS[kind](pairs.keyBy(0)).addSink(() => {});

let [records, lastBatchAt, longest, firstId, last] = [0, 0, 0];
function write(batch) {
  const now = performance.now();
  if ((records += batch.length) > 2 * KEYS && !controller.signal.aborted)
    longest = Math.max(longest, now - lastBatchAt);
  lastBatchAt = now;
}
function onProgress({ lastCheckpoint }) {
  last = lastCheckpoint;
  if (records > 2 * KEYS && last.id === (firstId ??= last.id) + CHECKPOINTS + 1) controller.abort();
}
pairs.addSink({ createWriter: () => ({ write }) });
await env.execute(kind, { signal: controller.signal, onProgress });
console.log(
  `A million keys in ${kind}: ${Math.round(last.bytes / 1e6)} MB a checkpoint, longest pause ${longest.toFixed(0)} ms`,
);
