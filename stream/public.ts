export { DataStream, type DataStreamSource, type KeyedStream } from './data-stream.js';
export type { RichFunction, RuntimeContext } from './functions/rich-function.js';
export { OutputTag } from './output-tag.js';
export {
  type Collector,
  type KeyedProcessContext,
  KeyedProcessFunction,
  type KeyedProcessor,
  type ProcessContext,
  ProcessFunction,
  type Processor,
  type TimeDomain,
  type TimerContext,
  type TimerService,
} from './process/process-function.js';
export {
  type ListState,
  ListStateDescriptor,
  type MapState,
  MapStateDescriptor,
  StateTtlConfig,
  type ValueState,
  ValueStateDescriptor,
} from './process/state.js';
export {
  type DeserializationSchema,
  type JsonDeserializationOptions,
  JsonDeserializationSchema,
  JsonSerializationSchema,
  type SerializationSchema,
  SimpleStringSchema,
} from './schemas.js';
export { RichSinkFunction, SinkFunction } from './sinks/sink-function.js';
export type { SocketSinkOptions } from './sinks/socket-sink.js';
export type { SocketOptions } from './sources/socket-source.js';
export {
  ParallelSourceFunction,
  RichParallelSourceFunction,
  RichSourceFunction,
  type SourceContext,
  SourceFunction,
} from './sources/source-function.js';
export { FileProcessingMode } from './sources/watch-source.js';
export { StreamExecutionEnvironment } from './stream-execution-environment.js';
export { type TimestampAssigner, WatermarkStrategy } from './time/watermark-strategy.js';
export {
  EventTimeSessionWindows,
  ProcessingTimeSessionWindows,
  SlidingEventTimeWindows,
  SlidingProcessingTimeWindows,
  TumblingEventTimeWindows,
  TumblingProcessingTimeWindows,
  type WindowAssigner,
} from './windows/assigners.js';
export type { AllWindowedStream, WindowedStream } from './windows/windowed-stream.js';
export * from './checkpoints/public.js';
export * from './file-sink/public.js';
export * from './tail/public.js';
export { streamJob } from './stream-job.js';
