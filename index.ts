/// <reference types="node" preserve="true" />

/**
 * Apache Flink's way of reading data, for TypeScript. Start with {@link ExecutionEnvironment} or
 * {@link StreamExecutionEnvironment}.
 *
 * @packageDocumentation
 */

export { batchJob } from './batch/batch-job.js';
export { DataSet, type DataSource, type JoinedDataSet } from './batch/data-set.js';
export { ExecutionEnvironment } from './batch/execution-environment.js';
export type { GroupedDataSet } from './batch/grouping.js';
export type { JoinEqualTo, JoinWhere } from './batch/join.js';
export { Configuration } from './lib/configuration.js';
export type { DataSink } from './lib/api/data-sink.js';
export type { ExecutionConfig } from './lib/api/environment.js';
export type { Job } from './lib/api/job-module.js';
export { runJob, type RunJobOptions, type RunJobResult } from './run/run-job.js';
export type { FlinkJob } from './flink/submit/options.js';
export { DataError, type DataLocation, type ErrorCode, HeadwaterError, UserCodeError } from './lib/errors.js';
export type {
  FileAddress,
  FileCallOptions,
  FileInfo,
  FileReadOptions,
  FileSystem,
} from './lib/files/file-system.js';
export { HdfsFileSystem } from './lib/files/hdfs/hdfs-file-system.js';
export type { HdfsOptions } from './lib/files/hdfs/options.js';
export { FilePathFilter, GlobFilePathFilter } from './lib/files/path-filter.js';
export type { PathInput } from './lib/files/paths.js';
export { CsvInputFormat } from './lib/formats/csv/csv-input-format.js';
export {
  inferCsvOptions,
  type InferCsvHints,
  type InferredCsvOptions,
  type InferredType,
} from './lib/formats/csv/infer.js';
export type { CsvOptions, CsvRow, CsvTypes, OnlyCsvOptions } from './lib/formats/csv/options.js';
export { DelimitedInputFormat } from './lib/formats/delimited-input-format.js';
export { type FileFormatOptions, FileInputFormat, type InputFile } from './lib/formats/file-input-format.js';
export { InputFormat } from './lib/formats/input-format.js';
export { JsonLinesInputFormat, type JsonLinesOptions } from './lib/formats/json-lines-input-format.js';
export { type OpenFormat, openFormat, type OpenFormatOptions } from './lib/formats/open-format.js';
export { PrimitiveInputFormat, type PrimitiveOptions } from './lib/formats/primitive-input-format.js';
export { StringValue } from './lib/formats/string-value.js';
export type { RejectedRecord, TextFormatOptions } from './lib/formats/text/options.js';
export {
  TextInputFormat,
  type TextInputOptions,
  TextValueInputFormat,
} from './lib/formats/text-input-format.js';
export type { TypeDetails, TypeName, ValueOf, ValueOptions, ValueType } from './lib/formats/values/types.js';
export { checkOptions, OptionRules } from './lib/option-checks.js';
export type { OptionRule } from './lib/options.js';
export type { Clock } from './lib/plan/clock.js';
export type { OpenSource, Source, SourceOpenContext, SplitReader } from './lib/plan/source.js';
export type { CommitPoint, Sink, SinkCheckpoints, SinkContext, SinkWriter } from './lib/plan/sink.js';
export { type AggregateFunction, avg, count, max, min, sum } from './lib/runtime/aggregates.js';
export type { KeySelector } from './lib/runtime/fields.js';
export type { ExecuteOptions, JobExecutionResult } from './lib/runtime/job.js';
export type {
  CheckpointProgress,
  FileProgress,
  JobProgress,
  OperatorProgress,
} from './lib/runtime/metrics/progress.js';
export type { MapAsyncOptions } from './lib/runtime/operators/map-async.js';
export type { ByteStream, ReadStreamOptions } from './lib/sources/byte-stream-source.js';
export type { SplittableIterator } from './lib/sources/collection-sources.js';
export { serveStatus, type StatusPage, type StatusPageOptions } from './lib/status/serve-status.js';
export { type Duration, Time, type TimeWindow } from './lib/time.js';
export { HeadwaterWarning, type WarningCode } from './lib/warnings.js';
export * from './lib/formats/sequence-file/public.js';
export * from './lib/formats/output/public.js';
export * from './stream/public.js';
