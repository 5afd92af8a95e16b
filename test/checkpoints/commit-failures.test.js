import { readdirSync, rmSync } from 'node:fs';
import { basename, dirname, join, relative } from 'node:path';
import test from 'ava';
import { FileSink, RestartStrategies, TextOutputFormat } from 'headwater';
import { folder } from '../support/files.js';
import { run } from '../support/processes.js';
import { intercept, systemError } from './_sink-faults.js';
import { ROWS, runJob } from './_sink-job.js';
import { catchWarnings, hiddenIn, linesOf, partsIn, startJob, textOf, textsIn } from './_sink-support.js';

const PROGRAM = join(import.meta.dirname, '_sink-job.js');
const IDS = ROWS.map(({ id }) => id);
const HEADER = 'id,text\n';

/** The ids in CSV that has one header and whole rows. */
function idsOfCsv(t, text, label) {
  const ids = [...text.matchAll(/^(\d+),/gm)].map(([, id]) => Number(id));
  t.is(text, HEADER + ids.map((id) => `${id},"row\n${id}"\n`).join(''), label);
  return ids;
}

/** Acts as a reader that deletes each part that it has read. */
function takeParts(directory) {
  const texts = textsIn(directory);
  for (const part of partsIn(directory)) rmSync(join(directory, part));
  return texts;
}

/** Resumes the job, with a reader at work before and after, and checks what each sink promises. */
async function resumeAndCheck(t, directory, label) {
  const [parts, kept] = [join(directory, 'parts'), join(directory, 'kept')];
  const taken = { parts: takeParts(parts), kept: takeParts(kept) };
  await runJob(directory, ROWS.length, []);
  const ofParts = [...taken.parts, ...textsIn(parts)].flatMap(linesOf).map(Number);
  t.deepEqual(ofParts.sort(), IDS, label);
  const ofKept = [...taken.kept, ...textsIn(kept)].flatMap((text) => idsOfCsv(t, text, label));
  t.deepEqual(ofKept, IDS, label);
  t.deepEqual([...hiddenIn(parts), ...hiddenIn(kept)], [], label);
  t.deepEqual([...new Set(idsOfCsv(t, textOf(join(directory, 'live.csv')), label))], IDS, label);
  t.deepEqual([...new Set(linesOf(textOf(join(directory, 'live.gz'))))], IDS.map(String), label);
}

/** Runs `interrupt` for each step of the job, until one is past its end. */
async function atEachStep(t, interrupt) {
  const warnings = catchWarnings(t);
  let steps = 0;
  async function takeSteps() {
    for (let isReached = true; isReached;) {
      const [directory, step] = [folder(t), ++steps];
      isReached = await interrupt(directory, step);
      await resumeAndCheck(t, directory, `step ${step}`);
    }
  }
  // Several at a time, since most of each is spent waiting for the disk.
  await Promise.all([takeSteps(), takeSteps(), takeSteps(), takeSteps()]);
  t.true(steps > 25, `${steps} steps`);
  t.deepEqual(warnings, []);
}

/** Runs a job in which each call fails for which `strike` gives an error code. */
async function runWithFault(t, directory, strike, start = () => runJob(directory, 0, [3, 3])) {
  let steps = 0;
  let hasStruck = false;
  const release = intercept(directory, async (call) => {
    const code = strike(++steps, call);
    if (!code) return;
    hasStruck = true;
    await call.half?.();
    throw systemError(code);
  });
  const error = await start().then(
    () => undefined,
    (error) => error,
  );
  release();
  if (error) t.regex(error.code, /^(OUTPUT|CHECKPOINT)_FAILED$/, error.stack);
  return { hasStruck, error };
}

test.serial('a process that is killed at any step resumes, with each record once', (t) =>
  atEachStep(t, async (directory, step) => {
    const { code, stderr } = await run(process.execPath, [PROGRAM, directory, step]);
    t.deepEqual([stderr, code === 0 || code], ['', code === 0 || 'SIGKILL']);
    return code !== 0;
  }),
);

test.serial('a job that meets a failure at any step resumes, with each record once', (t) =>
  atEachStep(t, async (directory, step) => {
    return (await runWithFault(t, directory, (count) => count === step && 'EIO')).hasStruck;
  }),
);

test.serial('a job that meets a failure at any step of resuming resumes again', (t) =>
  atEachStep(t, async (directory, step) => {
    // The second checkpoint with records is stored, and its commit fails.
    let renames = 0;
    const inCommit = (_, { name, path }) => name === 'rename' && path.includes('.part-') && ++renames === 4;
    await runWithFault(
      t,
      directory,
      (...call) => inCommit(...call) && 'EIO',
      () => runJob(directory, 0, [2, 2, 2]),
    );
    let isUp = false;
    const resume = () => runJob(directory, 6, [], () => (isUp = true));
    return (await runWithFault(t, directory, (count) => !isUp && count === step && 'EIO', resume)).hasStruck;
  }),
);

for (const [place, code] of [
  ['parts', 'OUTPUT_FAILED'],
  ['kept', 'OUTPUT_FAILED'],
  ['.headwater', 'OUTPUT_FAILED'],
  ['state', 'CHECKPOINT_FAILED'],
]) {
  const title = place === '.headwater' ? 'a file that is appended to' : place;
  test.serial(`a disk that fills up under ${title} fails the job, which resumes later`, async (t) => {
    for (let room = 0, hasStruck = true; hasStruck; room++) {
      const directory = folder(t);
      let writes = 0;
      const isFull = (_, { name, path }) =>
        name === 'write' && relative(directory, path).startsWith(place) && writes++ >= room && 'ENOSPC';
      const outcome = await runWithFault(t, directory, isFull);
      ({ hasStruck } = outcome);
      t.true(hasStruck || room > 1);
      if (hasStruck) t.is(outcome.error.code, code);
      if (hasStruck) t.regex(outcome.error.message, /Free some space/);
      await resumeAndCheck(t, directory, `room for ${room} writes`);
    }
  });
}

test.serial('a restart strategy waits out a full disk', async (t) => {
  const directory = folder(t);
  const out = join(directory, 'out');
  const warnings = catchWarnings(t);
  const configure = (env) => env.setRestartStrategy(RestartStrategies.fixedDelayRestart(3, 10));
  const job = startJob({ state: join(directory, 'state'), configure }, (lines) =>
    lines.addSink(new FileSink(out, new TextOutputFormat())),
  );
  await job.push('a');
  await job.checkpoint();
  const release = intercept(
    directory,
    ({ name }) => name === 'write' && Promise.reject(systemError('ENOSPC')),
  );
  job.log.push('b');
  await job.until(() => warnings.length > 0);
  release();
  await job.clock.advance(10);
  t.like(await job.end(), { restarts: 1 });
  t.deepEqual(textsIn(out), ['a\n', 'b\n']);
});

test.serial(
  'data and names are synced before the checkpoint, and the checkpoint before the rename',
  async (t) => {
    const directory = folder(t);
    const job = startJob({ state: join(directory, 'state') }, (lines) => {
      lines.addSink(new FileSink(join(directory, 'out'), new TextOutputFormat(), { bucket: () => 'b' }));
      lines.writeAsText(join(directory, 'live'));
    });
    await job.push('a');
    const calls = [];
    const shown = (path) =>
      relative(directory, path)
        .replace(/\.part-.*/, 'hidden')
        .replace(/\.headwater.*/, 'live');
    intercept(
      directory,
      ({ name, path }) => /sync|rename/.test(name) && calls.push(`${name} ${shown(path)}`),
    );
    await job.checkpoint();
    t.deepEqual(calls, [
      'sync out/hidden',
      'sync out',
      'sync out',
      'sync live',
      'sync state/checkpoint.tmp',
      'rename state/checkpoint.tmp',
      'sync state',
      'rename out/hidden',
      'sync out/b',
      'sync out',
    ]);
    await job.stop();
  },
);

/** A job whose one checkpoint holds the parts "a" and "b". `onRename` runs before each rename, the checkpoint's first. */
async function commitTwoParts(t, onRename) {
  const directory = folder(t);
  const out = join(directory, 'out');
  const start = () =>
    startJob({ state: join(directory, 'state'), log: ['a', 'b'] }, (lines) =>
      lines.addSink(new FileSink(out, new TextOutputFormat(), { maxPartSize: 1 })),
    );
  const job = start();
  await job.push();
  const hidden = readdirSync(out)
    .sort()
    .map((name) => join(out, name));
  const release = intercept(
    directory,
    ({ name, path }) => name === 'rename' && onRename(hidden, dirname(path) === out),
  );
  await job.checkpoint();
  const error = await t.throwsAsync(job.done, { code: 'OUTPUT_FAILED' });
  release();
  return { out, hidden, error, start };
}

test.serial(
  'a prepared file that goes before its commit fails the job, and the others are published',
  async (t) => {
    const { out, hidden, error } = await commitTwoParts(t, ([first]) => rmSync(first, { force: true }));
    t.true(error.message.includes(`records are lost: ${hidden[0]}`));
    t.deepEqual(textsIn(out), ['b\n']);
  },
);

test.serial(
  'a prepared file that goes while the job is down is named, if the commit never reached it',
  async (t) => {
    const warnings = catchWarnings(t);
    const { out, hidden, start } = await commitTwoParts(
      t,
      (_, isPart) => isPart && Promise.reject(systemError('EIO')),
    );
    rmSync(hidden[1]);
    await start().end();
    t.like(warnings, [{ code: 'DATA_LOST' }]);
    t.true(warnings[0].message.includes(basename(hidden[1])));
    t.deepEqual(textsIn(out), ['a\n']);
  },
);
