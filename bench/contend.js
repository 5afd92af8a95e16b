// One contender doing one job, in a process of its own.
import { readFileSync } from 'node:fs';
import { JOBS } from './jobs.js';

const [job, name, path] = process.argv.slice(2);
const result = await JOBS[job].run(await import(`./contenders/${name}.js`), path);

/** On Linux, maxRSS also counts what the parent held when it forked. */
function peakKilobytes() {
  if (process.platform !== 'linux') return process.resourceUsage().maxRSS;
  return Number(/VmHWM:\s*(\d+)/.exec(readFileSync('/proc/self/status', 'utf8'))[1]);
}
console.log(JSON.stringify({ result, megabytes: (peakKilobytes() * 1024) / 1e6 }));
