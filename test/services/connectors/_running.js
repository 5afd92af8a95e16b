// Small jobs in the test's own process.
import { cpSync } from 'node:fs';
import { setTimeout as pause } from 'node:timers/promises';
import { ExecutionEnvironment, SimpleStringSchema, StreamExecutionEnvironment } from 'headwater';
import { folder } from '../../support/files.js';

export const TEXT = new SimpleStringSchema();
export const UNTIL_END = {
  deserialize: (bytes) => TEXT.deserialize(bytes),
  isEndOfStream: (text) => text === 'end',
};

export const numbered = (count, from = 0) =>
  Array.from({ length: count }, (_, index) => String(from + index));

/** With a directory, it takes checkpoints: by default only the first and the last. */
export function streamEnv(directory, interval = 3_600_000) {
  const env = StreamExecutionEnvironment.createLocalEnvironment(1);
  return directory ? env.enableCheckpointing(interval, { directory }) : env;
}

export function write(records, sink) {
  const env = ExecutionEnvironment.createLocalEnvironment(1);
  env.fromCollection(records).output(sink);
  return env.execute();
}

export const read = (source, limit) => streamEnv().addSource(source).executeAndCollect(limit);

/** Runs a source until `stop()` or the end of the test, and collects its records in `seen`. `through` adds operators. */
export function start(t, source, { directory, interval, through = (records) => records } = {}) {
  const [env, controller] = [streamEnv(directory, interval), new AbortController()];
  const job = { seen: [], checkpointId: 0 };
  through(env.addSource(source)).addSink((record) => void job.seen.push(record));
  const onProgress = ({ lastCheckpoint }) => void (job.checkpointId = lastCheckpoint?.id ?? 0);
  job.done = env.execute('test', { signal: controller.signal, onProgress }).catch((error) => {
    if (error !== 'stopped') throw error;
  });
  const settled = job.done.then(
    () => 'ended',
    () => 'ended',
  );
  job.stop = () => (controller.abort('stopped'), job.done);
  /** It throws if the job fails first. */
  job.until = async (condition) => {
    while (!(await condition())) if (await Promise.race([settled, pause(5)])) return job.done;
  };
  job.has = (count) => job.until(() => job.seen.length >= count);
  t.teardown(() => (controller.abort('stopped'), settled));
  return job;
}

/** Runs a checkpointed job until it has that many records, stops it, and gives them. */
export async function stopsAfter(t, count, source, directory) {
  const job = start(t, source, { directory });
  await job.until(() => job.seen.length >= count && job.checkpointId > 0);
  await job.stop();
  return job.seen;
}

/** A copy of a stored checkpoint directory. */
export function stored(t, url) {
  const directory = folder(t);
  cpSync(url, directory, { recursive: true });
  return directory;
}
