import { Configuration, refuseMisspeltKeys } from '../lib/configuration.js';
import type { Environment } from '../lib/environment.js';
import { HeadwaterError } from '../lib/errors.js';
import type { CsvColumn, CsvOutputOptions } from '../lib/formats/output/csv/options.js';
import type { FileOutputFormat } from '../lib/formats/output/file-output-format.js';
import type { TextOutputOptions } from '../lib/formats/output/line-formats.js';
import { A_FUNCTION, check, integerRule, type Rule, withMethods } from '../lib/options.js';
import type { OperatorFactory } from '../lib/plan/operator.js';
import type { Sink } from '../lib/plan/sink.js';
import { type Spread, Transformation, type TransformationInput } from '../lib/plan/transformation.js';
import type { AggregateResults, Aggregates } from '../lib/runtime/aggregates.js';
import {
  type FieldName,
  type Key,
  type KeyOf,
  type KeySelector,
  requireFields,
  toKey,
} from '../lib/runtime/fields.js';
import { aggregateFold, type Fold, reduceGroupFold } from '../lib/runtime/folds.js';
import { iterateBatches, iterateRecords } from '../lib/runtime/iterate.js';
import { checkExecuteOptions, type ExecuteOptions } from '../lib/runtime/job.js';
import {
  type AsyncMapper,
  mapAsyncOperator,
  type MapAsyncOptions,
} from '../lib/runtime/operators/map-async.js';
import {
  filterOperator,
  flatMapOperator,
  mapOperator,
  passThroughOperator,
} from '../lib/runtime/operators/record-wise.js';
import { atomicFileSink } from '../lib/sinks/atomic-file-sink.js';
import { functionSink } from '../lib/sinks/function-sink.js';
import { isClosedPipe, printSink } from '../lib/sinks/print-sink.js';
import { csvRequest, formatRequest, textRequest } from '../lib/sinks/write-calls.js';
import type { WriteOptions } from '../lib/sinks/write-mode.js';
import { DataSink } from './data-sink.js';
import { type Flat, GroupedDataSet, Reducible } from './grouping.js';
import { JoinWhere } from './join.js';
import { inspectJoinKeys } from './join-keys.js';
import { JoinOperator } from './join-operator.js';
import { distinctOperator, firstOperator, foldAllOperator, groupOperator } from './operators.js';

const PASS_THROUGH = passThroughOperator();
const A_DATA_SET: Rule = { expected: 'a DataSet', test: (value) => value instanceof DataSet };
const A_SINK = withMethods('a function or a Sink', 'createWriter');

/**
 * A bounded collection of records, described but not yet read.
 *
 * Operators only extend the description. `collect`, `count`, `forEach`, `print`, `batches` and `for await`
 * each run, at once and afresh, what leads to this data set.
 */
export class DataSet<T> extends Reducible<T> implements AsyncIterable<T> {
  readonly #env: Environment;
  /** @internal */
  protected readonly step: Transformation;

  /** @internal */
  constructor(env: Environment, step: Transformation) {
    super();
    this.#env = env;
    this.step = step;
  }

  /** Sets the name by which errors speak of the operator that makes this data set. */
  name(name: string): this {
    this.step.setName(name);
    return this;
  }

  /** Sets an id for that operator, which stays the same when the job changes. It must be unique in the job. */
  uid(uid: string): this {
    this.step.setUid(uid);
    return this;
  }

  /** Sets the number of subtasks of that operator, from 1 to 128. */
  setParallelism(parallelism: number): this {
    this.step.setParallelism(parallelism);
    return this;
  }

  /** Turns each record into one other. For an async function, use `mapAsync`. */
  map<Out>(mapper: (record: T) => Out): DataSet<Out> {
    return this.#then('map', mapOperator(mapper));
  }

  /** Turns each record into any number of others, returned in an array, a generator or another iterable. */
  flatMap<Out>(mapper: (record: T) => Iterable<Out> & object): DataSet<Out> {
    return this.#then('flatMap', flatMapOperator(mapper));
  }

  /** Keeps the records that a type guard accepts, and narrows their type. */
  filter<Kept extends T>(predicate: (record: T) => record is Kept): DataSet<Kept>;
  /** Keeps the records for which the function returns something truthy. */
  filter(predicate: (record: T) => unknown): DataSet<T>;
  filter(predicate: (record: T) => unknown): DataSet<T> {
    return this.#then('filter', filterOperator(predicate));
  }

  /** Turns each record into one other with an async function. Calls overlap, and results keep their order. */
  mapAsync<Out>(mapper: AsyncMapper<T, Out>, options: MapAsyncOptions = {}): DataSet<Out> {
    const work = {
      kind: 'operator',
      createOperator: mapAsyncOperator(mapper, options),
      isAsync: true,
    } as const;
    return new DataSet(this.#env, new Transformation('mapAsync', work, [{ from: this.step }]));
  }

  /** The records of this data set and of the others, duplicates included. */
  union<Others extends unknown[]>(
    ...others: { [Index in keyof Others]: DataSet<Others[Index]> }
  ): DataSet<T | Others[number]> {
    const steps = [this.step, ...others.map((other) => this.#stepOf('union', other))];
    // A loop that adds one data set at a time would otherwise make a chain deep enough to overflow the stack.
    const inputs = steps.flatMap((step) =>
      step.work.kind === 'operator' && step.work.createOperator === PASS_THROUGH
        ? step.inputs.map(({ from }) => from)
        : [step],
    );
    return this.#then(
      'union',
      PASS_THROUGH,
      inputs.map((from) => ({ from })),
    );
  }

  /** Keeps the first record of each key. Without a key, whole records are compared by value. */
  distinct(key: KeySelector<T> = (record: T): T => record): DataSet<T> {
    const distinctKey = toKey('distinct', key);
    return this.#then('distinct', distinctOperator(distinctKey), [this.#input(distinctKey)]);
  }

  /** Keeps the first `n` records, and stops reading when it has them. */
  first(n: number): DataSet<T> {
    check('The argument of first', n, integerRule(0));
    return this.#then('first', firstOperator(n), [{ from: this.step }], 'one');
  }

  /** Groups records by a tuple index, a field name, an array of those, or a function. Keys compare by value. */
  groupBy<const Selector extends KeySelector<T>>(key: Selector): GroupedDataSet<T, KeyOf<T, Selector>> {
    const groupKey = toKey('groupBy', key);
    return new GroupedDataSet((name, fold) =>
      this.#then(name, groupOperator(groupKey, fold), [this.#input(groupKey, fold.fields)]),
    );
  }

  /** Computes named aggregates over all records. It gives one result, even when there are no records. */
  aggregate<const Named extends Aggregates<T>>(
    aggregates: Named,
  ): DataSet<Flat<AggregateResults<{ [Name in keyof T]: T[Name] | null }, Named>>> {
    return this.fold('aggregate', aggregateFold(aggregates, false));
  }

  /** Gives a function all records at once, if there are any. It returns its results in an iterable. */
  reduceGroup<Out>(reducer: (records: T[]) => Iterable<Out> & object): DataSet<Out> {
    return this.fold('reduceGroup', reduceGroupFold(reducer));
  }

  /**
   * Pairs records that have equal keys. `other` is held in memory, so make it the smaller side.
   *
   * @example
   * `trips.join(cities).where('city').equalTo('name')`
   */
  join<Right>(other: DataSet<Right>): JoinWhere<T, Right, T, Right> {
    return this.#join('join', other, false, false);
  }

  /** As `join`, and pairs each record of this data set that has no partner with `null`. */
  leftOuterJoin<Right>(other: DataSet<Right>): JoinWhere<T, Right, T, Right | null> {
    return this.#join('leftOuterJoin', other, true, false);
  }

  /** As `join`, and pairs each record of `other` that has no partner with `null`. */
  rightOuterJoin<Right>(other: DataSet<Right>): JoinWhere<T, Right, T | null, Right> {
    return this.#join('rightOuterJoin', other, false, true);
  }

  /** As `join`, and pairs each record of either side that has no partner with `null`. */
  fullOuterJoin<Right>(other: DataSet<Right>): JoinWhere<T, Right, T | null, Right | null> {
    return this.#join('fullOuterJoin', other, true, true);
  }

  /** Runs the job and gives all its records. */
  async collect(options: ExecuteOptions = {}): Promise<T[]> {
    const all: T[] = [];
    await this.#run(
      'collect',
      functionSink((record) => void all.push(record)),
      options,
    );
    return all;
  }

  /** Runs the job and counts its records. */
  async count(options: ExecuteOptions = {}): Promise<number> {
    let total = 0;
    const write = (records: readonly T[]): void => void (total += records.length);
    await this.#run('count', { createWriter: () => ({ write }) }, options);
    return total;
  }

  /** Runs the job and calls a function for each record, waiting if it returns a promise. The fastest way out. */
  async forEach(consume: (record: T) => unknown, options: ExecuteOptions = {}): Promise<void> {
    check('The first argument of forEach', consume, A_FUNCTION);
    await this.#run('forEach', functionSink(consume), options);
  }

  /** Runs the job and writes a line for each record to standard output: strings bare, the rest as JSON. */
  print(options: ExecuteOptions = {}): Promise<void> {
    return this.#print('print', process.stdout, options);
  }

  /** As `print`, to standard error. */
  printToErr(options: ExecuteOptions = {}): Promise<void> {
    return this.#print('printToErr', process.stderr, options);
  }

  /** Runs the job as its records are asked for, and gives them in arrays. Leaving the loop cancels the job. */
  batches(options: ExecuteOptions = {}): AsyncIterableIterator<T[]> {
    checkExecuteOptions('batches', options);
    return iterateBatches((sink, jobOptions) => this.#run('batches', sink, jobOptions), options);
  }

  /** Runs the job as its records are asked for. Leaving the loop cancels the job. */
  [Symbol.asyncIterator](): AsyncIterableIterator<T> {
    return iterateRecords(this.batches());
  }

  /** Declares a sink, or a function to call for each record. Nothing runs until `env.execute()`. */
  output<Prepared>(sink: Sink<T, Prepared> | ((record: T) => unknown)): DataSink {
    if (typeof sink !== 'function') check('The argument of output', sink, A_SINK);
    return this.#declare('output', typeof sink === 'function' ? functionSink(sink) : sink);
  }

  /** As `write`, with a line for each record: strings bare, the rest as JSON. */
  writeAsText(path: string | URL, options: TextOutputOptions & WriteOptions = {}): DataSink {
    return this.#declare('writeAsText', atomicFileSink(textRequest(path, options)));
  }

  /** As `write`, with a row of CSV for each tuple or object. Objects get a header. */
  writeAsCsv<Column extends CsvColumn<T>>(
    path: string | URL,
    options: CsvOutputOptions<Column> & WriteOptions = {},
  ): DataSink {
    return this.#declare('writeAsCsv', atomicFileSink(csvRequest(path, options)));
  }

  /**
   * Declares a sink that writes a file, which appears when `env.execute()` succeeds. A `.gz` name compresses.
   * If the sink's own parallelism is above 1, the path becomes a directory of files numbered from 1.
   */
  write(format: FileOutputFormat<T>, path: string | URL, options: WriteOptions = {}): DataSink {
    return this.#declare('write', atomicFileSink(formatRequest('write', format, path, options)));
  }

  /** @internal */
  protected fold<Out>(name: string, fold: Fold): DataSet<Out> {
    return this.#then(name, foldAllOperator(fold), [this.#input(undefined, fold.fields)], 'one');
  }

  #then<Out>(
    name: string,
    createOperator: OperatorFactory<never, unknown>,
    inputs: readonly TransformationInput[] = [{ from: this.step }],
    spread?: Spread,
  ): DataSet<Out> {
    return new DataSet(
      this.#env,
      new Transformation(name, { kind: 'operator', createOperator }, inputs, spread),
    );
  }

  #input(key: Key | undefined, fields: readonly FieldName[] = []): TransformationInput {
    return {
      from: this.step,
      key: key?.of,
      createInspector: () => requireFields([...(key?.fields ?? []), ...fields]),
    };
  }

  #stepOf<Other>(call: string, other: DataSet<Other>): Transformation {
    check(`The argument of ${call}`, other, A_DATA_SET);
    if (other.#env !== this.#env) {
      throw new HeadwaterError(
        'INVALID_JOB',
        `${call} was given a data set of another environment. Make both from the same env.`,
      );
    }
    return other.step;
  }

  #join<Right, LeftOut, RightOut>(
    name: string,
    other: DataSet<Right>,
    keepsLeft: boolean,
    keepsRight: boolean,
  ): JoinWhere<T, Right, LeftOut, RightOut> {
    const right = this.#stepOf(name, other);
    return new JoinWhere((leftKey, rightKey) => {
      const inspectorOf = inspectJoinKeys();
      const { step } = this.#then(
        name,
        (context) => new JoinOperator({ leftKey, rightKey, keepsLeft, keepsRight }, context),
        [
          { from: right, key: rightKey.of, createInspector: inspectorOf(rightKey) },
          { from: this.step, key: leftKey.of, createInspector: inspectorOf(leftKey) },
        ],
      );
      return new JoinedDataSet(this.#env, step);
    });
  }

  #sinkStep(name: string, sink: Sink<T, unknown>): Transformation {
    return new Transformation(name, { kind: 'sink', sink }, [{ from: this.step }], 'one by default');
  }

  #declare(name: string, sink: Sink<T, unknown>): DataSink {
    const step = this.#sinkStep(name, sink);
    this.#env.declareSink(step);
    return new DataSink(step);
  }

  async #run(call: string, sink: Sink<T>, options: ExecuteOptions): Promise<void> {
    checkExecuteOptions(call, options);
    await this.#env.run(call, [this.#sinkStep(call, sink)], options);
  }

  async #print(call: string, stream: NodeJS.WriteStream, options: ExecuteOptions): Promise<void> {
    try {
      await this.#run(call, printSink(stream), options);
    } catch (error) {
      if (!isClosedPipe(error, call)) throw error;
    }
  }
}

/** A data set that comes straight from a source. */
export class DataSource<T> extends DataSet<T> {
  /** Gives the source settings, such as `recursive.file.enumeration`. */
  withParameters(parameters: Configuration): this {
    check('The argument of withParameters', parameters, {
      expected: 'a Configuration',
      test: (value) => value instanceof Configuration,
    });
    refuseMisspeltKeys(parameters);
    this.step.parameters.addAll(parameters);
    return this;
  }
}

/** The `[left, right]` pairs of a join. */
export class JoinedDataSet<Left, Right> extends DataSet<[Left, Right]> {
  /** Turns each pair into one record. */
  with<Out>(joiner: (left: Left, right: Right) => Out): DataSet<Out> {
    check('The argument of with', joiner, A_FUNCTION);
    return this.map(([left, right]) => joiner(left, right)).name(this.step.name);
  }
}
