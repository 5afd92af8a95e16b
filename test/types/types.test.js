import { createRequire } from 'node:module';
import test from 'ava';
import { run } from '../support/processes.js';

test('the declarations infer what they should, and refuse what they should', async (t) => {
  const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
  t.like(await run(process.execPath, [tsc, '-p', import.meta.dirname]), { code: 0, stdout: '' });
});
