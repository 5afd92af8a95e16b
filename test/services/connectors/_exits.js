// Usage: _exits.js JOBS. Runs each until it ends, fails or gives a row. It prints what is still open long after.
import { runJob } from 'headwater';

for (const settings of JSON.parse(process.argv[2])) {
  const controller = new AbortController();
  const options = {
    host: 'inline',
    args: [JSON.stringify(settings)],
    signal: controller.signal,
    onRows: () => controller.abort(),
  };
  await runJob(new URL('./_job.js', import.meta.url), options).catch(() => {});
}
setTimeout(() => {
  console.log(process.getActiveResourcesInfo());
  process.exit(1);
}, 8000).unref();
