// KeyedStream extends DataStream, which makes one, so the two cannot be modules of their own.

import type { DataSink } from '../lib/api/data-sink.js';
import type { Environment } from '../lib/api/environment.js';
import type { Family, Flat } from '../lib/api/family.js';
import { Flow } from '../lib/api/flow.js';
import type { Configuration } from '../lib/configuration.js';
import { HeadwaterError, show } from '../lib/errors.js';
import type { CsvColumn, CsvOutputOptions } from '../lib/formats/output/csv/options.js';
import type { FileOutputFormat } from '../lib/formats/output/file-output-format.js';
import type { TextOutputOptions } from '../lib/formats/output/line-formats.js';
import { A_STRING, check, integerRule } from '../lib/options.js';
import type { Sink } from '../lib/plan/sink.js';
import type { Transformation, TransformationInput } from '../lib/plan/transformation.js';
import type { AggregateResults, Aggregates } from '../lib/runtime/aggregates.js';
import {
  type Comparable,
  describeKey,
  type FieldName,
  type FieldOfType,
  type Key,
  type KeyOf,
  type KeySelector,
  requireFields,
  toKey,
} from '../lib/runtime/fields.js';
import { aggregateFold, fieldFold, type Fold, reduceFold } from '../lib/runtime/folds.js';
import type { ExecuteOptions } from '../lib/runtime/job.js';
import { passThroughOperator } from '../lib/runtime/operators/record-wise.js';
import { arraySink } from '../lib/sinks/array-sink.js';
import { printSink } from '../lib/sinks/print-sink.js';
import { csvRequest, formatRequest, textRequest } from '../lib/sinks/write-calls.js';
import type { WriteOptions } from '../lib/sinks/write-mode.js';
import type { Duration } from '../lib/time.js';
import { toBufferTimeout } from './buffer-timeout.js';
import type { CheckpointedFunction } from './checkpoints/checkpointed-function.js';
import { AN_OUTPUT_TAG, type OutputTag } from './output-tag.js';
import type { KeyedProcessor, ProcessContext, Processor } from './process/process-function.js';
import { processOperator } from './process/process-operator.js';
import { rollingOperator } from './rolling-operator.js';
import { liveFileSink } from './sinks/live-file-sink.js';
import type { SerializationSchema } from './schemas.js';
import { type SinkFunction, toSink } from './sinks/sink-function.js';
import { socketSink, type SocketSinkOptions } from './sinks/socket-sink.js';
import { WatermarkOperator } from './time/watermark-operator.js';
import { WatermarkStrategy } from './time/watermark-strategy.js';
import { alignedWindows, sessionWindows, type WindowAssigner } from './windows/assigners.js';
import { windowsAfter } from './windows/window-time.js';
import {
  AllWindowedStream,
  checkedAssigner,
  type CountShape,
  countWindows,
  WindowedStream,
  type WindowStep,
} from './windows/windowed-stream.js';

/** Stands for `DataStream` in the types of what it shares with `DataSet`. */
export interface DataStreamFamily extends Family {
  /** A stream of the records. */
  readonly type: DataStream<this['record']>;
}

/** Stands for `DataStreamSource` in the types of the sources that both environments have. */
export interface DataStreamSourceFamily extends Family {
  /** A source of the records. */
  readonly type: DataStreamSource<this['record']>;
}

/**
 * A stream of records that may never end, described but not yet read.
 *
 * Operators and sinks only extend the description, which `env.execute()` runs. `forEach`, `batches`,
 * `executeAndCollect` and `for await` each run, at once and afresh, what leads to this stream.
 */
export class DataStream<T> extends Flow<T, DataStreamFamily> {
  /** Sets how long the output of the operator that makes this stream may wait: see the environment's `setBufferTimeout`. */
  setBufferTimeout(timeout: Duration): this {
    this.step.bufferTimeout = toBufferTimeout(timeout);
    return this;
  }

  /** The records of this stream and of the others, as they come. */
  union<Others extends unknown[]>(
    ...others: { [Index in keyof Others]: DataStream<Others[Index]> }
  ): DataStream<T | Others[number]> {
    return this.unite(others, 'DataStream');
  }

  /** Divides the stream by a tuple index, a field name, an array of those, or a function. Keys compare by value. */
  keyBy<const Selector extends KeySelector<T>>(key: Selector): KeyedStream<T, KeyOf<T, Selector>> {
    return new KeyedStream(this.env, this.step, toKey('keyBy', key));
  }

  /** Gives each record its event time, and starts watermarks. Before `keyBy`, each split has a watermark of its own. */
  assignTimestampsAndWatermarks(strategy: WatermarkStrategy<T>): DataStream<T> {
    check('The argument of assignTimestampsAndWatermarks', strategy, {
      expected: 'a WatermarkStrategy, such as WatermarkStrategy.forBoundedOutOfOrderness(Time.seconds(5))',
      test: (value) => value instanceof WatermarkStrategy,
    });
    return this.wrap(
      this.addStep('assignTimestampsAndWatermarks', {
        createOperator: (context) => new WatermarkOperator(strategy.rules, context),
        isRecordWise: true,
        followsSplits: true,
        identity: { kind: 'watermarks' },
      }),
    );
  }

  /** Handles records one by one, with their timestamps and side outputs. After `keyBy` it has state and timers too. */
  process<Out>(
    processor: Processor<T, Out, ProcessContext> | Processor<T, Out, ProcessContext>['processElement'],
  ): DataStream<Out> {
    return this.processBy(undefined, processor);
  }

  /** The records that the window or process function which makes this stream has sent to a side output. */
  getSideOutput<Side>(tag: OutputTag<Side>): DataStream<Side> {
    check('The argument of getSideOutput', tag, AN_OUTPUT_TAG);
    const { sideOutputs, name } = this.step;
    if (sideOutputs && !sideOutputs.includes(tag.id)) {
      throw new HeadwaterError(
        'INVALID_JOB',
        `"${name}" has no side output ${show(tag.id)}. Call getSideOutput on the very result of process, or of a window with sideOutputLateData(tag).`,
      );
    }
    const work = { createOperator: passThroughOperator(), isRecordWise: true };
    return this.wrap(this.addStep(tag.id, work, [{ from: this.step, sideOutput: tag.id }]));
  }

  /** As `timeWindow` of a keyed stream, over all records. */
  timeWindowAll(size: Duration, slide?: Duration): AllWindowedStream<T> {
    return this.#windowAll(alignedWindows('either', size, slide));
  }

  /** As `sessionWindow` of a keyed stream, over all records. */
  sessionWindowAll(gap: Duration): AllWindowedStream<T> {
    return this.#windowAll(sessionWindows('either', gap));
  }

  /** As `countWindow` of a keyed stream, over all records. */
  countWindowAll(size: number, slide?: number): AllWindowedStream<T> {
    return this.#windowAll(countWindows(size, slide));
  }

  /** As `window` of a keyed stream, over all records. */
  windowAll(assigner: WindowAssigner): AllWindowedStream<T> {
    return this.#windowAll(checkedAssigner(assigner));
  }

  /** Runs the job and gives its records when the input ends, or as soon as there are `limit` of them. */
  async executeAndCollect(limit: number = Infinity, options: ExecuteOptions = {}): Promise<T[]> {
    if (limit !== Infinity) check('The limit of executeAndCollect', limit, integerRule(1));
    const all: T[] = [];
    await this.run('executeAndCollect', arraySink(all, limit), options);
    return all;
  }

  /**
   * Declares a sink that writes a line for each record to standard output: strings bare, the rest as JSON.
   * A line starts with `prefix> `, with the subtask's number as in `2> ` if there are several, or with `prefix:2> `.
   */
  print(prefix: string = ''): DataSink {
    check('The argument of print', prefix, A_STRING);
    return this.declare('print', printSink(process.stdout, prefix), 'environment');
  }

  /** As `print`, to standard error. */
  printToErr(prefix: string = ''): DataSink {
    check('The argument of printToErr', prefix, A_STRING);
    return this.declare('printToErr', printSink(process.stderr, prefix), 'environment');
  }

  /** Declares a sink: a function to call for each record, a `SinkFunction`, or a two-phase `Sink`. */
  addSink<Prepared>(
    sink: Sink<T, Prepared> | (SinkFunction<T> & Partial<CheckpointedFunction>) | ((record: T) => unknown),
  ): DataSink {
    return this.declare('addSink', toSink(sink), 'environment');
  }

  /** As `writeUsingOutputFormat`, with a line for each record: strings bare, the rest as JSON. */
  writeAsText(path: string | URL, options: TextOutputOptions & WriteOptions = {}): DataSink {
    return this.declare('writeAsText', liveFileSink(textRequest(path, options)));
  }

  /** As `writeUsingOutputFormat`, with a row of CSV for each tuple or object. Objects get a header. */
  writeAsCsv<Column extends CsvColumn<T>>(
    path: string | URL,
    options: CsvOutputOptions<Column> & WriteOptions = {},
  ): DataSink {
    return this.declare('writeAsCsv', liveFileSink(csvRequest(path, options)));
  }

  /**
   * Declares a sink that writes a file, which can be read while the job runs. A `.gz` name compresses.
   * If the sink's own parallelism is above 1, the path becomes a directory of files numbered from 1.
   */
  writeUsingOutputFormat(
    format: FileOutputFormat<T>,
    path: string | URL,
    options: WriteOptions = {},
  ): DataSink {
    const call = 'writeUsingOutputFormat';
    return this.declare(call, liveFileSink(formatRequest(call, format, path, options)));
  }

  /** Declares a sink that connects to a TCP server, and sends it the schema's bytes for each record. */
  writeToSocket(
    host: string,
    port: number,
    schema: SerializationSchema<T>,
    options: SocketSinkOptions = {},
  ): DataSink {
    return this.declare('writeToSocket', socketSink(host, port, schema, options));
  }

  /** @internal */
  protected wrap<Out>(step: Transformation): DataStream<Out> {
    return new DataStream(this.env, step);
  }

  /** @internal */
  protected inputFor(
    name: string,
    key: Key | undefined,
    fields: readonly FieldName[] = [],
  ): TransformationInput {
    return {
      from: this.step,
      key: key?.of,
      createInspector: () => requireFields([...(key?.fields ?? []), ...fields], name),
    };
  }

  /** @internal */
  protected processBy<Out>(key: Key | undefined, processor: unknown): DataStream<Out> {
    const identity = key && { kind: `${describeKey(key)}process` };
    const work = { createOperator: processOperator(processor, key), isRecordWise: !key, identity };
    const step = this.addStep('process', work, [this.inputFor('process', key)]);
    step.sideOutputs = undefined;
    return this.wrap(step);
  }

  /** @internal */
  protected addWindow(
    key: Key | undefined,
    { name, description, createOperator, combining, fold, sideOutputs }: WindowStep,
  ): DataStream<unknown> {
    const step = this.addStep(
      name,
      {
        createOperator,
        combining,
        identity: { kind: `${describeKey(key)}${description}.${fold.description}` },
      },
      [this.inputFor(name, key, fold.fields)],
      key ? 'environment' : 'one',
    );
    step.sideOutputs = sideOutputs;
    return this.wrap(step);
  }

  #windowAll(windows: WindowAssigner | CountShape): AllWindowedStream<T> {
    return new AllWindowedStream(undefined, windowsAfter(this.step, windows), (step) =>
      this.addWindow(undefined, step),
    );
  }
}

/** A stream that comes straight from a source. */
export class DataStreamSource<T> extends DataStream<T> {
  /** Gives the source settings, such as `recursive.file.enumeration`. */
  withParameters(parameters: Configuration): this {
    return this.addParameters(parameters);
  }
}

/** A stream whose records of one key meet in one subtask. Its aggregates roll: each record gives the key's result so far. */
export class KeyedStream<T, K> extends DataStream<T> {
  readonly #key: Key;

  /** @internal */
  constructor(env: Environment, step: Transformation, key: Key) {
    super(env, step);
    this.#key = key;
  }

  /** Combines each record with the key's last result. A key's first record passes unchanged. */
  reduce(reducer: (a: T, b: T) => T): DataStream<T> {
    return this.#roll('reduce', reduceFold(reducer));
  }

  /** Gives the key's first record, with the sum so far in the given field. Nulls are skipped. */
  sum(field: FieldOfType<T, number | bigint>): DataStream<T> {
    return this.#roll('sum', fieldFold('sum', field));
  }

  /** Gives the key's first record, with the least value so far in the given field. Nulls are skipped. */
  min(field: FieldOfType<T, Comparable>): DataStream<T> {
    return this.#roll('min', fieldFold('min', field));
  }

  /** Gives the key's first record, with the greatest value so far in the given field. Nulls are skipped. */
  max(field: FieldOfType<T, Comparable>): DataStream<T> {
    return this.#roll('max', fieldFold('max', field));
  }

  /** Gives the whole record with the least value so far in the given field. A tie keeps the earlier record. */
  minBy(field: FieldOfType<T, Comparable>): DataStream<T> {
    return this.#roll('minBy', fieldFold('minBy', field));
  }

  /** Gives the whole record with the greatest value so far in the given field. A tie keeps the earlier record. */
  maxBy(field: FieldOfType<T, Comparable>): DataStream<T> {
    return this.#roll('maxBy', fieldFold('maxBy', field));
  }

  /** Gives the key's named aggregates so far, as in `{ key, trips, fare }`. */
  aggregate<const Named extends Aggregates<T>>(
    aggregates: Named & { readonly key?: never },
  ): DataStream<Flat<{ key: K } & AggregateResults<T, Named>>> {
    return this.#roll('aggregate', aggregateFold(aggregates, ['key']));
  }

  /** Handles records one by one, with state and timers for each key. */
  override process<Out>(
    processor: KeyedProcessor<K, T, Out> | KeyedProcessor<K, T, Out>['processElement'],
  ): DataStream<Out> {
    return this.processBy(this.#key, processor);
  }

  /**
   * Windows of a fixed size, aligned to the epoch. They follow each other, or start every `slide`.
   * They use event time if the records have timestamps, and processing time otherwise.
   */
  timeWindow(size: Duration, slide?: Duration): WindowedStream<T, K> {
    return this.#window(alignedWindows('either', size, slide));
  }

  /** Windows that end when a key has had no record for `gap`, in event time if the records have timestamps. */
  sessionWindow(gap: Duration): WindowedStream<T, K> {
    return this.#window(sessionWindows('either', gap));
  }

  /** Windows of a key's last `size` records, one after every `slide` records. By default they follow each other. */
  countWindow(size: number, slide?: number): WindowedStream<T, K> {
    return this.#window(countWindows(size, slide));
  }

  /** Windows in a stated kind of time, or with an offset, as in `TumblingEventTimeWindows.of(size, offset)`. */
  window(assigner: WindowAssigner): WindowedStream<T, K> {
    return this.#window(checkedAssigner(assigner));
  }

  /** @internal */
  protected override asInput(): TransformationInput {
    return this.inputFor('keyBy', this.#key);
  }

  #roll<Out>(name: string, fold: Fold): DataStream<Out> {
    const createOperator = rollingOperator(this.#key, fold);
    const identity = { kind: describeKey(this.#key) + fold.description };
    return this.wrap(
      this.addStep(name, { createOperator, identity }, [this.inputFor(name, this.#key, fold.fields)]),
    );
  }

  #window(windows: WindowAssigner | CountShape): WindowedStream<T, K> {
    return new WindowedStream(this.#key, windowsAfter(this.step, windows), (step) =>
      this.addWindow(this.#key, step),
    );
  }
}
