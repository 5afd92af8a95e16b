// Needs the real logrotate, and fails without it.
import { appendFileSync, writeFileSync } from 'node:fs';
import { delimiter } from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';
import test from 'ava';
import { run } from '../support/processes.js';
import { lines, scene, text } from '../tail/_support.js';

const PATH = [process.env.PATH, '/usr/sbin', '/usr/local/sbin'].join(delimiter);

for (const directives of [
  ['create'],
  ['create', 'compress'],
  ['create', 'compress', 'delaycompress'],
  ['copytruncate'],
  ['copytruncate', 'compress'],
  ['create', 'compress', 'dateext', 'dateformat -%Y%m%d%H%M%S'],
]) {
  for (const pattern of ['logs/app.log', 'logs']) {
    test(`logrotate with ${directives.join(', ')}, tailing ${pattern}`, async (t) => {
      const { tail, at } = scene(t, { 'logs/app.log': '' }, pattern, { checkpointMs: 20, gracePeriod: 1000 });
      const config = `"${at('logs/app.log')}" {\n${['rotate 20', ...directives].join('\n')}\n}\n`;
      writeFileSync(at('config'), config, { mode: 0o644 });
      const written = [];
      function write(count) {
        const batch = lines('line', count, written.length);
        written.push(...batch);
        appendFileSync(at('logs/app.log'), text(batch));
      }
      let second;
      async function rotate() {
        // A dated name is taken for the rest of its second.
        while (directives.includes('dateext') && Math.floor(Date.now() / 1000) === second) await pause(20);
        const result = await run('logrotate', ['--force', '--state', at('status'), at('config')], {
          env: { PATH },
        });
        second = Math.floor(Date.now() / 1000);
        if (result.code !== 0) throw new Error(`logrotate failed with ${result.code}: ${result.stderr}`);
      }

      await tail.start();
      for (const interruption of [undefined, 'stop', undefined, 'crash']) {
        write(5000);
        if (interruption) await tail[interruption]();
        write(3);
        await rotate();
        write(2000);
        await rotate();
        write(1);
        if (interruption) await tail.start();
      }
      await tail.sees(written.length);
      await tail.stop();
      write(1);
      await (await tail.start()).sees(written.length);
      await tail.stop();
      t.is(text(tail.committed), text(written));
      t.deepEqual(tail.warnings, []);
    });
  }
}
