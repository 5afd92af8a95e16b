import { cpSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { folder } from '../support/files.js';
import { run } from '../support/processes.js';

const FIXTURES = join(import.meta.dirname, 'fixtures');

test('a job that was killed with a checkpoint of version 1 resumes, whole', async (t) => {
  const cwd = folder(t);
  cpSync(join(FIXTURES, 'v1'), cwd, { recursive: true });
  t.regex(readFileSync(join(cwd, 'state/checkpoint'), 'utf8'), /^\{"headwaterCheckpoint":1,/);
  const { code, stderr } = await run(process.execPath, [join(FIXTURES, 'job.js'), 'resume'], {
    cwd,
    timeout: 60_000,
  });
  t.is(code, 0, stderr);
  // The copied inputs have other inodes and times.
  t.deepEqual([...new Set(stderr.match(/\[[A-Z_]+\]/g))], ['[FILE_CHANGED]']);

  const parts = readdirSync(join(cwd, 'out'));
  t.true(parts.every((name) => name.startsWith('part-')));
  const lines = parts.flatMap((name) =>
    readFileSync(join(cwd, 'out', name), 'utf8')
      .split('\n')
      .slice(0, -1),
  );
  t.deepEqual(lines.sort(), [
    'byte 1',
    'byte 2',
    'count 11.5',
    'counter 0',
    'counter 1',
    'event timer 500: Oslo at 1, 4, true',
    'in flight',
    'new file',
    'old file',
    'page 1',
    'page 2',
    'processing timer 4000',
    'rolling "Ber\\nn at 2" 2.5',
    'rolling "Ber\\nn at 2" 6',
    'rolling "Oslo at 1" 1.5',
    'rolling "Oslo at 1" 5.5',
    'rolling "Oslo at 1" 6.5',
    'sequence 1',
    'sequence 2',
    'sequence 3',
    'session ["Ber\\nn",2]',
    'session ["Oslo",2]',
    'shard 1',
    'shard 2',
    'window {"key":"Ber\\nn","n":2,"mean":3,"window":{"start":0,"end":100}}',
    'window {"key":"Oslo","n":2,"mean":2.75,"window":{"start":0,"end":100}}',
  ]);
  t.is(readFileSync(join(cwd, 'times.csv'), 'utf8'), 'at\n1\n2\n3\n4\n900000\n');
});
