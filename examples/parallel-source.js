// Each subtask emits its own share of the numbers below a limit.
// node examples/parallel-source.js [parallelism] [limit]
import { RichParallelSourceFunction, StreamExecutionEnvironment } from 'headwater';

const [parallelism = '3', limit = '9'] = process.argv.slice(2);

class Numbers extends RichParallelSourceFunction {
  isRunning = true;

  async run(ctx) {
    const subtask = this.getRuntimeContext().getIndexOfThisSubtask();
    const subtasks = this.getRuntimeContext().getNumberOfParallelSubtasks();
    for (let n = subtask; this.isRunning && n < Number(limit); n += subtasks) await ctx.collect(n);
  }

  cancel() {
    this.isRunning = false;
  }
}

const env = StreamExecutionEnvironment.createLocalEnvironment(Number(parallelism));
env.addSource(new Numbers()).print();

await env.execute('numbers');
