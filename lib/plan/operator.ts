import type { Clock } from './clock.js';

/** The most records that an operator or a source puts in a batch of its own making. */
export const BATCH_SIZE: number = 1024;

/** A promise only when the caller has to wait. A chain that never waits makes no promise. */
export type Pending = Promise<void> | undefined;

/** What a host gives to one subtask of an operator. */
export interface OperatorContext<Out> {
  readonly name: string;
  readonly clock: Clock;
  /** Aborts when the job fails or is cancelled. */
  readonly signal: AbortSignal;
  /** Hands a batch on. Wait for the result before emitting again. */
  emit(records: readonly Out[]): Pending;
  /** False once nothing downstream wants more records. */
  isNeeded(): boolean;
  /** Tells the host that this subtask wants no more input, so that sources may stop early. */
  stopInput(): void;
  /** Fails the job from work that goes on between calls. */
  fail(error: unknown): void;
}

/** One subtask of an operator. The host waits for each call before it makes the next. */
export interface Operator<In> {
  /** `input` is the index of the edge that the batch came by. The array is shared, so it stays unchanged. */
  process(records: readonly In[], input: number): Pending;
  /** One input has ended. */
  endInput?(input: number): Pending;
  /** All inputs have ended. */
  finish?(): Pending;
}

/** Makes the operator for one subtask. */
export type OperatorFactory<In, Out> = (context: OperatorContext<Out>) => Operator<In>;
