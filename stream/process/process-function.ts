import type { Configuration } from '../../lib/configuration.js';
import { RichFunction } from '../functions/rich-function.js';
import type { OutputTag } from '../output-tag.js';
import type { StateAccess } from './state.js';

/** Takes the results of a process function. */
export interface Collector<T> {
  /** Emits a record, with the timestamp of the record or event-time timer in hand. */
  collect(record: T): void;
}

/** The kind of time that a timer goes by. */
export type TimeDomain = 'EVENT_TIME' | 'PROCESSING_TIME';

/** The time, and the timers of the key in hand. A key has at most one timer of each kind for a time. */
export interface TimerService {
  /** The job's clock, in epoch milliseconds. */
  currentProcessingTime(): number;
  /** `-Infinity` before the first watermark, and `Infinity` when the input has ended. */
  currentWatermark(): number;
  /** Has `onTimer` called when the watermark reaches this time. */
  registerEventTimeTimer(time: number): void;
  /** Has `onTimer` called when the clock reaches this time. */
  registerProcessingTimeTimer(time: number): void;
  /** Takes back the event-time timer for this time, if there is one. */
  deleteEventTimeTimer(time: number): void;
  /** Takes back the processing-time timer for this time, if there is one. */
  deleteProcessingTimeTimer(time: number): void;
}

/** What a process function knows of the record in hand. It is valid only during the call. */
export interface ProcessContext {
  /** The event time of the record, or the time of the timer. `null` if the record has none. */
  timestamp(): number | null;
  /** The time. After `keyBy`, the timers too. */
  timerService(): TimerService;
  /** Emits a record to a side output. */
  output<Side>(tag: OutputTag<Side>, record: Side): void;
}

/** A `ProcessContext` with the key in hand and its state. */
export interface KeyedProcessContext<Key> extends ProcessContext, StateAccess {
  /** The key of the record or timer. */
  getCurrentKey(): Key;
}

/** What `onTimer` knows of the timer in hand. */
export interface TimerContext<Key> extends KeyedProcessContext<Key> {
  /** The kind of the timer. */
  timeDomain(): TimeDomain;
}

/** A process function gives its results to the collector, or returns them in an iterable, or both. */
export type ProcessResult<Out> = void | undefined | (Iterable<Out> & object);

/** An object that `process` can run. */
export interface Processor<In, Out, Context> {
  /** Called before the first record. */
  open?(parameters: Configuration): void | Promise<void>;
  /** Called for each record. */
  processElement(record: In, context: Context, out: Collector<Out>): ProcessResult<Out>;
  /** Called last, however the job ends. */
  close?(): void | Promise<void>;
}

/** An object that `process` can run after `keyBy`. */
export interface KeyedProcessor<Key, In, Out> extends Processor<In, Out, KeyedProcessContext<Key>> {
  /** Called for each timer when its time has come. */
  onTimer?(time: number, context: TimerContext<Key>, out: Collector<Out>): ProcessResult<Out>;
}

/** Handles records one by one, with their timestamps and side outputs. */
export abstract class ProcessFunction<In, Out>
  extends RichFunction
  implements Processor<In, Out, ProcessContext>
{
  /** Called for each record. */
  abstract processElement(record: In, context: ProcessContext, out: Collector<Out>): ProcessResult<Out>;
}

/** Handles the records of a keyed stream one by one, with state and timers for each key. */
export abstract class KeyedProcessFunction<Key, In, Out>
  extends RichFunction
  implements KeyedProcessor<Key, In, Out>
{
  /** Called for each record. */
  abstract processElement(
    record: In,
    context: KeyedProcessContext<Key>,
    out: Collector<Out>,
  ): ProcessResult<Out>;

  /** Called for each timer when its time has come. */
  onTimer?(time: number, context: TimerContext<Key>, out: Collector<Out>): ProcessResult<Out>;
}
