import {
  type CheckpointedFunction,
  type DataStream,
  type FunctionInitializationContext,
  type FunctionSnapshotContext,
  type ListState,
  ListStateDescriptor,
  RichParallelSourceFunction,
  RichSinkFunction,
  type Source,
  type SourceContext,
  StreamExecutionEnvironment,
} from 'headwater';

const env = StreamExecutionEnvironment.getExecutionEnvironment();
const OFFSETS = new ListStateDescriptor<number>('offsets');
let offsets: ListState<number>;

class Offsets extends RichParallelSourceFunction<number> implements CheckpointedFunction {
  initializeState(context: FunctionInitializationContext): void {
    offsets = context.getOperatorStateStore().getUnionListState(OFFSETS);
  }
  snapshotState(context: FunctionSnapshotContext): void {
    offsets.add(context.getCheckpointId());
    // @ts-expect-error The list holds numbers.
    offsets.add('1');
  }
  run(ctx: SourceContext<number>): Promise<void> {
    return ctx.collect(1);
  }
  cancel(): void {}
}

class Held extends RichSinkFunction<number> implements CheckpointedFunction {
  initializeState(): void {}
  async snapshotState(): Promise<void> {}
  async notifyCheckpointComplete(): Promise<void> {}
  invoke(): void {}
}

const numbers: DataStream<number> = env.addSource(new Offsets());
numbers.addSink(new Held());

env
  .addSource({
    initializeState(context) {
      offsets = context.getOperatorStateStore().getListState(OFFSETS);
    },
    snapshotState: (context) => offsets.update([context.getCheckpointId()]),
    notifyCheckpointComplete: (id) => void id.toFixed(),
    run: (ctx: SourceContext<string>) => ctx.collect('a'),
    cancel() {},
  })
  .addSink({
    initializeState: (context) => void context.isRestored(),
    async snapshotState(context) {
      await Promise.resolve(context.getCheckpointId());
    },
    invoke: (record) => record.toUpperCase(),
  });

const days: Source<string, number, null, { listed: number }> = {
  isBounded: true,
  open: ({ restoredState }) => ({
    enumerateSplits: () => [[restoredState?.listed ?? 0]],
    createReader: () => ({
      read: () => Promise.resolve(null),
      position: () => null,
      close: () => Promise.resolve(),
    }),
    snapshotState: () => ({ listed: 1 }),
  }),
};
env.addSource(days).map((day) => day.toUpperCase());

// @ts-expect-error A misspelt method would never be called.
numbers.addSink({ invoke() {}, snapShotState() {} });
