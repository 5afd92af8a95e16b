import { SourceEnvironment } from '../lib/api/source-environment.js';
import type { FilePathFilter } from '../lib/files/path-filter.js';
import type { PathInput } from '../lib/files/paths.js';
import { FILE_RULES, type FileInputFormat } from '../lib/formats/file-input-format.js';
import { check, hasMethod, oneOf, SOME_TEXT, withMethods } from '../lib/options.js';
import type { Clock } from '../lib/plan/clock.js';
import type { CheckpointSettings, RestartRules, StreamSettings } from '../lib/plan/plan.js';
import type { Source } from '../lib/plan/source.js';
import type { Transformation } from '../lib/plan/transformation.js';
import { fileSource } from '../lib/sources/file-source.js';
import { type Duration, toMilliseconds } from '../lib/time.js';
import { DEFAULT_BUFFER_TIMEOUT, toBufferTimeout } from './buffer-timeout.js';
import type { CheckpointedFunction } from './checkpoints/checkpointed-function.js';
import { type CheckpointOptions, toCheckpointSettings } from './checkpoints/options.js';
import { RestartStrategy } from './checkpoints/restart-strategies.js';
import { DataStreamSource, type DataStreamSourceFamily } from './data-stream.js';
import { functionSource } from './sources/function-source.js';
import { type SocketOptions, socketSource } from './sources/socket-source.js';
import type { SourceFunction } from './sources/source-function.js';
import { userSource } from './sources/user-source.js';
import { FileProcessingMode, watchSource } from './sources/watch-source.js';
import type { TailOptions } from './tail/options.js';
import { tailSource } from './tail/tail-source.js';

const SOURCE_KINDS = 'a SourceFunction with run and cancel, or a Source with isBounded and open';

/**
 * Where a stream job starts: it makes streams from sockets, files, collections and sources of your own.
 *
 * @example
 * ```ts
 * const env = StreamExecutionEnvironment.getExecutionEnvironment();
 * env.socketTextStream('localhost', 9999).filter((line) => line.includes('ERROR')).print();
 * await env.execute('errors');
 * ```
 */
export class StreamExecutionEnvironment extends SourceEnvironment<DataStreamSourceFamily> {
  /** @internal */
  protected readonly sinkAdvice: string =
    'Declare one, such as print() or addSink(sink). The forEach() and executeAndCollect() of a DataStream run at once and need no execute().';
  #bufferTimeout: number | undefined;
  #clock: Clock | undefined;
  #checkpoints: CheckpointSettings | undefined;
  #restarts: RestartRules | undefined;

  /** Makes a new environment. */
  static getExecutionEnvironment(): StreamExecutionEnvironment {
    return new StreamExecutionEnvironment();
  }

  /** Makes a new environment whose jobs run on the calling thread, with the given number of subtasks. */
  static createLocalEnvironment(parallelism: number = 1): StreamExecutionEnvironment {
    return new StreamExecutionEnvironment().setParallelism(parallelism);
  }

  /**
   * Sets how long records may wait for a batch to fill, at each exchange, or before the sink where there is
   * none. With 0 they never wait, and with -1 they wait for a full batch or the end of the input.
   */
  setBufferTimeout(timeout: Duration): this {
    this.#bufferTimeout = toBufferTimeout(timeout);
    return this;
  }

  /** The longest wait for a batch to fill, in milliseconds. Default: 100, of which a job on one thread uses none. */
  getBufferTimeout(): number {
    return this.#bufferTimeout ?? DEFAULT_BUFFER_TIMEOUT;
  }

  /** Sets the clock of processing time, timers, watermarks, buffers, scans and restarts, such as a `ManualClock`. */
  setClock(clock: Clock): this {
    check(
      'The argument of setClock',
      clock,
      withMethods('a Clock, with now and setTimer', 'now', 'setTimer'),
    );
    this.#clock = clock;
    return this;
  }

  /**
   * Stores the job's positions and state in a directory, with `interval` between one checkpoint and the next.
   * A job that starts on that directory resumes, and an abort stops the job with a last checkpoint.
   */
  enableCheckpointing(interval: Duration, options: CheckpointOptions): this {
    this.#checkpoints = toCheckpointSettings(interval, options);
    return this;
  }

  /** Has a job that fails start again from its last checkpoint. By default it does not, except as a Flink cluster says. */
  setRestartStrategy(strategy: RestartStrategy): this {
    check('The argument of setRestartStrategy', strategy, {
      expected: 'a strategy such as RestartStrategies.fixedDelayRestart(3, Time.seconds(10))',
      test: (value) => value instanceof RestartStrategy,
    });
    this.#restarts = strategy.rules;
    return this;
  }

  /**
   * Reads files in the given format: once, or with `PROCESS_CONTINUOUSLY` whenever a scan finds one new or
   * modified and at rest. Scans are `interval` apart, by default a second. `pathFilter` returns `true` to **skip** a file.
   */
  override readFile<T>(
    format: FileInputFormat<T>,
    path: PathInput,
    watchType: FileProcessingMode = FileProcessingMode.PROCESS_ONCE,
    interval: Duration = 1000,
    pathFilter?: FilePathFilter | ((path: string) => boolean),
  ): DataStreamSource<T> {
    check('The watchType of readFile', watchType, oneOf(...Object.values(FileProcessingMode)));
    if (pathFilter !== undefined) check('The pathFilter of readFile', pathFilter, FILE_RULES.pathFilter);
    // Flink's programs pass any interval, such as -1, where none is used.
    const source: Source<T> =
      watchType === FileProcessingMode.PROCESS_ONCE
        ? fileSource(format, path, this.fileSystems, pathFilter)
        : watchSource(
            format,
            path,
            this.fileSystems,
            toMilliseconds('The interval of readFile', interval, 1),
            pathFilter,
          );
    return this.addSourceStep('readFile', source);
  }

  /**
   * Follows files in a delimited format as they grow and are rotated, and gives each record once. The path is a
   * file, a directory or a glob, and need not exist yet.
   */
  tail<T>(format: FileInputFormat<T>, path: PathInput, options: TailOptions = {}): DataStreamSource<T> {
    return this.addSourceStep('tail', tailSource(format, path, options));
  }

  /**
   * Connects to a TCP server, and reads the text between delimiters. When the connection ends, breaks or is
   * refused, it connects again up to `maxRetry` times in all, or for ever with -1.
   */
  socketTextStream(
    host: string,
    port: number,
    delimiter: string = '\n',
    maxRetry: number = 0,
    options: SocketOptions = {},
  ): DataStreamSource<string> {
    return this.addSourceStep('socketTextStream', socketSource(host, port, delimiter, maxRetry, options));
  }

  /** Reads from a `SourceFunction` or a split-based `Source` of yours. `name` is how errors speak of it. */
  addSource<T, Split, Position, State>(
    source: (SourceFunction<T> & Partial<CheckpointedFunction>) | Source<T, Split, Position, State>,
    name: string = 'addSource',
  ): DataStreamSource<T> {
    check('The name of a source', name, SOME_TEXT);
    const isFunction = hasMethod(source, 'run');
    check('The argument of addSource', source, withMethods(SOURCE_KINDS, isFunction ? 'cancel' : 'open'));
    const adapted: Source<T> = isFunction
      ? functionSource(source as SourceFunction<T>)
      : userSource(source as Source<T>);
    return this.addSourceStep(name, adapted);
  }

  /** @internal */
  protected wrap<T>(step: Transformation): DataStreamSource<T> {
    return new DataStreamSource(this, step);
  }

  /** @internal */
  protected override streamSettings(): StreamSettings {
    const watermarkInterval = this.getConfig().getAutoWatermarkInterval();
    return {
      clock: this.#clock,
      bufferTimeout: this.#bufferTimeout,
      watermarkInterval,
      checkpoints: this.#checkpoints,
      restarts: this.#restarts,
    };
  }
}
