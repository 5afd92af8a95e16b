// The job that commit-failures.test.js interrupts. As a program: _sink-job.js DIRECTORY STEP, it kills itself at that step.
import { join } from 'node:path';
import { CsvOutputFormat, FileSink, TextOutputFormat } from 'headwater';
import { intercept } from './_sink-faults.js';
import { startJob } from './_sink-support.js';

export const ROWS = Array.from({ length: 8 }, (_, id) => ({ id, text: `row\n${id}` }));

/** Gives the rows in rounds, with a checkpoint after each but the last. Each run starts with `given` of them. */
export async function runJob(directory, given, rounds, onPhase = () => {}) {
  const at = (name) => join(directory, name);
  const job = startJob({ state: at('state'), log: ROWS.slice(0, given) }, (rows) => {
    const ids = rows.map(({ id }) => id);
    ids.addSink(new FileSink(at('parts'), new TextOutputFormat(), { bucket: (id) => (id % 2 ? 'odd' : '') }));
    rows.addSink(new FileSink(at('kept'), new CsvOutputFormat(), { rollOnCheckpoint: false, suffix: '.gz' }));
    rows.writeAsCsv(at('live.csv'));
    ids.writeAsText(at('live.gz'));
  });
  await job.push();
  onPhase('writing');
  for (const [index, count] of rounds.entries()) {
    if (index > 0) await job.checkpoint();
    await job.push(...ROWS.slice(job.log.length, job.log.length + count));
  }
  onPhase('stopping');
  await job.stop();
  return job.done;
}

if (process.argv[1] === import.meta.filename) {
  const [directory, step] = process.argv.slice(2);
  let steps = 0;
  let phase = 'starting';
  intercept(directory, async ({ half }) => {
    // A process for each step is slow, so its start and its stop are left to a run with ALL_STEPS=1.
    if (phase !== 'writing' && !process.env.ALL_STEPS) return;
    if (++steps !== Number(step)) return;
    await half?.();
    process.kill(process.pid, 'SIGKILL');
  });
  await runJob(directory, 0, [3, 3], (next) => (phase = next));
}
