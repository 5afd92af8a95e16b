import type { DataSink } from '../lib/api/data-sink.js';
import type { Family, Flat } from '../lib/api/family.js';
import { Flow } from '../lib/api/flow.js';
import type { Configuration } from '../lib/configuration.js';
import type { CsvColumn, CsvOutputOptions } from '../lib/formats/output/csv/options.js';
import type { FileOutputFormat } from '../lib/formats/output/file-output-format.js';
import type { TextOutputOptions } from '../lib/formats/output/line-formats.js';
import { A_FUNCTION, check, integerRule, withMethods } from '../lib/options.js';
import type { OperatorWork } from '../lib/plan/plan.js';
import type { Sink } from '../lib/plan/sink.js';
import type { Spread, Transformation, TransformationInput } from '../lib/plan/transformation.js';
import type { AggregateResults, Aggregates } from '../lib/runtime/aggregates.js';
import {
  type Comparable,
  type FieldName,
  type FieldOfType,
  type Key,
  type KeyOf,
  type KeySelector,
  requireFields,
  toKey,
} from '../lib/runtime/fields.js';
import { aggregateFold, fieldFold, type Fold, reduceFold, reduceGroupFold } from '../lib/runtime/folds.js';
import type { ExecuteOptions } from '../lib/runtime/job.js';
import { arraySink } from '../lib/sinks/array-sink.js';
import { atomicFileSink } from '../lib/sinks/atomic-file-sink.js';
import { functionSink } from '../lib/sinks/function-sink.js';
import { printSink } from '../lib/sinks/print-sink.js';
import { userSink } from '../lib/sinks/user-sink.js';
import { csvRequest, formatRequest, textRequest } from '../lib/sinks/write-calls.js';
import type { WriteOptions } from '../lib/sinks/write-mode.js';
import { GroupedDataSet } from './grouping.js';
import { JoinWhere } from './join.js';
import { inspectJoinKeys } from './join-keys.js';
import { JoinOperator } from './join-operator.js';
import { distinctWork, firstOperator, foldAllWork, groupWork } from './operators.js';

const A_SINK = withMethods('a function or a Sink', 'createWriter');

/** Stands for `DataSet` in the types of what it shares with `DataStream`. */
export interface DataSetFamily extends Family {
  /** A data set of the records. */
  readonly type: DataSet<this['record']>;
}

/** Stands for `DataSource` in the types of the sources that both environments have. */
export interface DataSourceFamily extends Family {
  /** A source of the records. */
  readonly type: DataSource<this['record']>;
}

/**
 * A bounded collection of records, described but not yet read.
 *
 * Operators only extend the description. `collect`, `count`, `forEach`, `print`, `batches` and `for await`
 * each run, at once and afresh, what leads to this data set.
 */
export class DataSet<T> extends Flow<T, DataSetFamily> {
  /** The records of this data set and of the others, duplicates included. */
  union<Others extends unknown[]>(
    ...others: { [Index in keyof Others]: DataSet<Others[Index]> }
  ): DataSet<T | Others[number]> {
    return this.unite(others, 'DataSet');
  }

  /** Keeps the first record of each key. Without a key, whole records are compared by value. */
  distinct(key: KeySelector<T> = (record: T): T => record): DataSet<T> {
    const distinctKey = toKey('distinct', key);
    return this.#then('distinct', distinctWork(distinctKey), [this.#input(distinctKey)]);
  }

  /** Keeps the first `n` records, and stops reading when it has them. */
  first(n: number): DataSet<T> {
    check('The argument of first', n, integerRule(0));
    return this.#then('first', { createOperator: firstOperator(n) }, [{ from: this.step }], 'one');
  }

  /** Groups records by a tuple index, a field name, an array of those, or a function. Keys compare by value. */
  groupBy<const Selector extends KeySelector<T>>(key: Selector): GroupedDataSet<T, KeyOf<T, Selector>> {
    const groupKey = toKey('groupBy', key);
    return new GroupedDataSet((name, fold) =>
      this.#then(name, groupWork(groupKey, fold), [this.#input(groupKey, fold.fields)]),
    );
  }

  /** Combines all records two at a time, into one. */
  reduce(reducer: (a: T, b: T) => T): DataSet<T> {
    return this.#fold('reduce', reduceFold(reducer));
  }

  /** Gives one record, with the sum of all in the given field. Nulls are skipped. */
  sum(field: FieldOfType<T, number | bigint>): DataSet<T> {
    return this.#fold('sum', fieldFold('sum', field));
  }

  /** Gives one record, with the least value of all in the given field. Nulls are skipped. */
  min(field: FieldOfType<T, Comparable>): DataSet<T> {
    return this.#fold('min', fieldFold('min', field));
  }

  /** Gives one record, with the greatest value of all in the given field. Nulls are skipped. */
  max(field: FieldOfType<T, Comparable>): DataSet<T> {
    return this.#fold('max', fieldFold('max', field));
  }

  /** Gives the whole record with the least value in the given field. A tie keeps the earlier record. */
  minBy(field: FieldOfType<T, Comparable>): DataSet<T> {
    return this.#fold('minBy', fieldFold('minBy', field));
  }

  /** Gives the whole record with the greatest value in the given field. A tie keeps the earlier record. */
  maxBy(field: FieldOfType<T, Comparable>): DataSet<T> {
    return this.#fold('maxBy', fieldFold('maxBy', field));
  }

  /** Computes named aggregates over all records. It gives one result, even when there are no records. */
  aggregate<const Named extends Aggregates<T>>(
    aggregates: Named,
  ): DataSet<Flat<AggregateResults<{ [Name in keyof T]: T[Name] | null }, Named>>> {
    return this.#fold('aggregate', aggregateFold(aggregates, []));
  }

  /** Gives a function all records at once, if there are any. It returns its results in an iterable. */
  reduceGroup<Out>(reducer: (records: T[]) => Iterable<Out> & object): DataSet<Out> {
    return this.#fold('reduceGroup', reduceGroupFold('reduceGroup', reducer));
  }

  /**
   * Pairs records that have equal keys. The smaller side is held in memory.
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
    await this.run('collect', arraySink(all), options);
    return all;
  }

  /** Runs the job and counts its records. */
  async count(options: ExecuteOptions = {}): Promise<number> {
    let total = 0;
    const write = (records: readonly T[]): void => void (total += records.length);
    await this.run('count', { createWriter: () => ({ write }) }, options);
    return total;
  }

  /** Runs the job and writes a line for each record to standard output: strings bare, the rest as JSON. */
  print(options: ExecuteOptions = {}): Promise<void> {
    return this.run('print', printSink(process.stdout), options);
  }

  /** As `print`, to standard error. */
  printToErr(options: ExecuteOptions = {}): Promise<void> {
    return this.run('printToErr', printSink(process.stderr), options);
  }

  /** Declares a sink, or a function to call for each record. Nothing runs until `env.execute()`. */
  output<Prepared>(sink: Sink<T, Prepared> | ((record: T) => unknown)): DataSink {
    if (typeof sink !== 'function') check('The argument of output', sink, A_SINK);
    return this.declare('output', typeof sink === 'function' ? functionSink(sink) : userSink(sink));
  }

  /** As `write`, with a line for each record: strings bare, the rest as JSON. */
  writeAsText(path: string | URL, options: TextOutputOptions & WriteOptions = {}): DataSink {
    return this.declare('writeAsText', atomicFileSink(textRequest(path, options)));
  }

  /** As `write`, with a row of CSV for each tuple or object. Objects get a header. */
  writeAsCsv<Column extends CsvColumn<T>>(
    path: string | URL,
    options: CsvOutputOptions<Column> & WriteOptions = {},
  ): DataSink {
    return this.declare('writeAsCsv', atomicFileSink(csvRequest(path, options)));
  }

  /**
   * Declares a sink that writes a file, which appears when `env.execute()` succeeds. A `.gz` name compresses.
   * If the sink's own parallelism is above 1, the path becomes a directory of files numbered from 1.
   */
  write(format: FileOutputFormat<T>, path: string | URL, options: WriteOptions = {}): DataSink {
    return this.declare('write', atomicFileSink(formatRequest('write', format, path, options)));
  }

  /** @internal */
  protected wrap<Out>(step: Transformation): DataSet<Out> {
    return new DataSet(this.env, step);
  }

  #fold<Out>(name: string, fold: Fold): DataSet<Out> {
    return this.#then(name, foldAllWork(fold), [this.#input(undefined, fold.fields)], 'one');
  }

  #then<Out>(
    name: string,
    work: Omit<OperatorWork, 'kind'>,
    inputs: readonly TransformationInput[],
    spread?: Spread,
  ): DataSet<Out> {
    return this.wrap(this.addStep(name, work, inputs, spread));
  }

  #input(key: Key | undefined, fields: readonly FieldName[] = []): TransformationInput {
    return {
      from: this.step,
      key: key?.of,
      createInspector: () => requireFields([...(key?.fields ?? []), ...fields]),
    };
  }

  #join<Right, LeftOut, RightOut>(
    name: string,
    other: DataSet<Right>,
    keepsLeft: boolean,
    keepsRight: boolean,
  ): JoinWhere<T, Right, LeftOut, RightOut> {
    const right = this.stepOf(name, other, 'DataSet');
    return new JoinWhere((leftKey, rightKey) => {
      const inspectorOf = inspectJoinKeys();
      const { step } = this.#then(
        name,
        {
          createOperator: (context) =>
            new JoinOperator({ leftKey, rightKey, keepsLeft, keepsRight }, context),
          holdsInputsUntilOneEnds: true,
        },
        [
          { from: right, key: rightKey.of, createInspector: inspectorOf(rightKey) },
          { from: this.step, key: leftKey.of, createInspector: inspectorOf(leftKey) },
        ],
      );
      return new JoinedDataSet(this.env, step);
    });
  }
}

/** A data set that comes straight from a source. */
export class DataSource<T> extends DataSet<T> {
  /** Gives the source settings, such as `recursive.file.enumeration`. */
  withParameters(parameters: Configuration): this {
    return this.addParameters(parameters);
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
