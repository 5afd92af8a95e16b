import test from 'ava';
import { folder } from './support/files.js';
import { run } from './support/processes.js';

test('the import check finds imports that point the wrong way', async (t) => {
  const project = folder(t, {
    'index.ts': "export * from './batch/a.js';",
    'batch/a.ts': "import '../lib/deep/b.js'; import type { S } from '../stream/s.js';",
    'lib/deep/b.ts': "import 'node:fs'; await import('../../batch/a.js');",
    'connectors/x/c.ts': "import '../../index.js'; export * from '../../lib/deep/b.js';",
  });
  const { code, stderr } = await run(process.execPath, ['scripts/check-imports.js', project]);
  t.is(code, 1);
  t.deepEqual(stderr.match(/\w+ may not use \w+/g), [
    'lib may not use batch',
    'batch may not use stream',
    'connectors may not use lib',
  ]);
});
