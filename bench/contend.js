// One contender doing one job, in a process of its own.
import { JOBS } from './jobs.js';

const [job, name, path] = process.argv.slice(2);
const result = await JOBS[job].run(await import(`./contenders/${name}.js`), path);
console.log(JSON.stringify({ result, megabytes: (process.resourceUsage().maxRSS * 1024) / 1e6 }));
