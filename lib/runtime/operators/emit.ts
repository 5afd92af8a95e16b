import { BATCH_SIZE, type OperatorContext, type Pending } from '../../plan/operator.js';

/**
 * Emits what `expand` gives for each item, in batches of bounded size. It pauses whenever the output asks it
 * to and stops when nothing is wanted any more, so an expansion may be huge or endless.
 */
export function emitExpanded<Item, Out>(
  items: readonly Item[],
  expand: (item: Item) => Iterable<Out>,
  context: OperatorContext<Out>,
): Pending {
  const batches = batchesOf(items, expand);
  function emitUntilPaused(): Pending {
    while (context.isNeeded()) {
      const step = batches.next();
      if (step.done) break;
      const pending = context.emit(step.value);
      if (pending) return pending;
    }
    return undefined;
  }
  async function emitRest(first: Promise<void>): Promise<void> {
    try {
      for (let pending: Pending = first; pending; pending = emitUntilPaused()) await pending;
    } finally {
      batches.return();
    }
  }

  let paused: Pending;
  try {
    paused = emitUntilPaused();
  } finally {
    if (!paused) batches.return();
  }
  return paused && emitRest(paused);
}

/** Groups what `expand` gives for each item into batches of bounded size. */
function* batchesOf<Item, Out>(
  items: readonly Item[],
  expand: (item: Item) => Iterable<Out>,
): Generator<Out[], void> {
  let batch: Out[] = [];
  for (const item of items) {
    for (const record of expand(item)) {
      if (batch.push(record) < BATCH_SIZE) continue;
      yield batch;
      batch = [];
    }
  }
  if (batch.length > 0) yield batch;
}
