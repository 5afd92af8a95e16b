import { HeadwaterError, show } from '../../lib/errors.js';
import { hasMethod } from '../../lib/options.js';
import type { CheckpointedFunction } from './checkpointed-function.js';
import { OperatorLists, type StoredLists } from './operator-lists.js';

/** Half of a `CheckpointedFunction` is an error, since its state would be lost in silence. */
export function isCheckpointedFunction(given: object): given is CheckpointedFunction {
  const initializes = hasMethod(given, 'initializeState');
  if (initializes === hasMethod(given, 'snapshotState')) return initializes;
  const [has, lacks] = initializes
    ? ['initializeState', 'snapshotState']
    : ['snapshotState', 'initializeState'];
  throw new HeadwaterError(
    'INVALID_JOB',
    `A function with ${has} needs ${lacks} too, as a CheckpointedFunction has.`,
  );
}

/** For a `snapshotState` that has to give the state of this very moment. */
export function refuseAsyncSnapshot(name: string, result: unknown): void {
  if (!hasMethod(result, 'then')) return;
  // The error below is the one to report; a rejection on top of it would end the process.
  Promise.resolve(result).catch(() => {});
  throw new HeadwaterError(
    'INVALID_JOB',
    `The snapshotState of "${name}" returned a promise. That of a source cannot be async, because the source would move on meanwhile.`,
  );
}

/** A `CheckpointedFunction` with its lists. */
export class FunctionState {
  readonly #lists: OperatorLists;

  /** It is number `index` of the `count` objects that share out what is `stored`. */
  constructor(
    private readonly name: string,
    private readonly own: CheckpointedFunction,
    private readonly stored: readonly StoredLists[] | undefined,
    index: number,
    count: number,
  ) {
    this.#lists = new OperatorLists(stored ?? [], index, count);
  }

  initialize(): void | Promise<void> {
    return this.own.initializeState({
      isRestored: () => this.stored !== undefined,
      getOperatorStateStore: () => this.#lists,
    });
  }

  snapshotAtOnce(checkpointId: number): StoredLists {
    const result = this.own.snapshotState({ getCheckpointId: () => checkpointId });
    refuseAsyncSnapshot(this.name, result);
    return this.#listsAfter(result);
  }

  async snapshot(checkpointId: number): Promise<StoredLists> {
    return this.#listsAfter(await this.own.snapshotState({ getCheckpointId: () => checkpointId }));
  }

  #listsAfter(result: unknown): StoredLists {
    if (result === undefined) return this.#lists.toStored();
    throw new HeadwaterError(
      'INVALID_JOB',
      `The snapshotState of "${this.name}" returned ${show(result)}, which is not stored. Return nothing, and put the state in a list: ` +
        'get one in initializeState from context.getOperatorStateStore().getListState(descriptor), and call its update.',
    );
  }
}
