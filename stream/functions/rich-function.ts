import type { Configuration } from '../../lib/configuration.js';
import { HeadwaterError, show } from '../../lib/errors.js';
import { hasHiddenState } from '../../lib/runtime/detach.js';
import type { StateAccess } from '../process/state.js';

/** Where a function runs. Its state is that of the key in hand, so only `process` after `keyBy` has any. */
export interface RuntimeContext extends StateAccess {
  /** This subtask's number, from 0. */
  getIndexOfThisSubtask(): number;
  /** The number of subtasks of this operator. */
  getNumberOfParallelSubtasks(): number;
  /** The operator's name. */
  getTaskName(): string;
}

/** Kept apart from the functions, so that a copy of one does not inherit its context. */
const runtimeContexts = new WeakMap<object, RuntimeContext>();

/** A function object of which each subtask has its own. With one subtask, that is the object itself. */
export abstract class SubtaskFunction {
  /**
   * Makes the object for one of several subtasks. By default it is a shallow copy, which shares the arrays and
   * objects in its fields. A class with `#private` fields has to override this.
   */
  copyForSubtask?(): this;
}

/** A function object with a life cycle. Each subtask opens its own before the first record, and closes it last. */
export abstract class RichFunction extends SubtaskFunction {
  /** Called before anything else. */
  open?(parameters: Configuration): void | Promise<void>;

  /** Called last, however the job ends, once `open` has been called. */
  close?(): void | Promise<void>;

  /** Where this object runs. It is known from `open` on. */
  getRuntimeContext(): RuntimeContext {
    const context = runtimeContexts.get(this);
    if (context) return context;
    throw new HeadwaterError(
      'INVALID_JOB',
      `${this.constructor.name} is not running, so it has no runtime context. Ask for it in open() or later, and from a method: ` +
        'an arrow function in a field belongs to the original object, and not to the copy that a subtask runs.',
    );
  }
}

/** @internal */
export interface SubtaskPlace {
  readonly name: string;
  readonly subtaskIndex: number;
  readonly parallelism: number;
  /** All operators and sources of one run share their counters, and all its sinks their signal. */
  readonly counters?: object;
  readonly signal: object;
}

/** The run in which each function was last used as it is, and not as a copy. */
const lastRuns = new WeakMap<object, object>();

/** @internal */
export function refuseState(): never {
  throw new HeadwaterError(
    'INVALID_JOB',
    'State and timers belong to a key. Use them in a process function after keyBy.',
  );
}

const NO_STATE: StateAccess = { getState: refuseState, getListState: refuseState, getMapState: refuseState };

/**
 * The object that one subtask runs. Anything but a `SubtaskFunction` is shared by all. A second operator that
 * is given the same object gets a copy, so that each has its own runtime context.
 * @internal
 */
export function functionFor<F extends object>(
  original: F,
  place: SubtaskPlace,
  state: StateAccess = NO_STATE,
): F {
  if (!(original instanceof SubtaskFunction)) return original;
  const run = place.counters ?? place.signal;
  const own = place.parallelism === 1 && lastRuns.get(original) !== run ? original : copyOf(original);
  if (own === original) lastRuns.set(original, run);
  runtimeContexts.set(own, {
    getIndexOfThisSubtask: () => place.subtaskIndex,
    getNumberOfParallelSubtasks: () => place.parallelism,
    getTaskName: () => place.name,
    getState: (descriptor) => state.getState(descriptor),
    getListState: (descriptor) => state.getListState(descriptor),
    getMapState: (descriptor) => state.getMapState(descriptor),
  });
  return own;
}

function copyOf<F extends SubtaskFunction>(original: F): F {
  if (!original.copyForSubtask) return shallowCopy(original);
  const copy: unknown = original.copyForSubtask();
  if (copy instanceof SubtaskFunction && copy !== original) return copy as F;
  const { name } = original.constructor;
  throw new HeadwaterError(
    'INVALID_JOB',
    `copyForSubtask must return a new ${name}, not ${copy === original ? 'itself' : show(copy)}.`,
  );
}

function shallowCopy<F extends object>(original: F): F {
  const prototype = Object.getPrototypeOf(original) as object;
  if (!hasHiddenState(prototype))
    return Object.create(prototype, Object.getOwnPropertyDescriptors(original)) as F;
  const { name } = original.constructor;
  throw new HeadwaterError(
    'INVALID_JOB',
    `Each subtask needs its own ${name}, and its #private fields cannot be copied. Give it a method copyForSubtask() that returns a new ${name}.`,
  );
}
