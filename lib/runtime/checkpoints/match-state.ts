import { HeadwaterError, show } from '../../errors.js';
import type { PlanNode } from '../../plan/plan.js';
import { emitWarning, HeadwaterWarning } from '../../warnings.js';
import type { OperatorLabel, StoredState } from './format.js';

/** Undefined for a node that has no state, which can therefore be added, changed or removed at will. */
export function labelOf({ work, name, uid, declared }: PlanNode): OperatorLabel | undefined {
  if (work.kind === 'operator') return work.identity && { name, uid, declared, ...work.identity };
  if (work.kind === 'source') return { name, uid, declared, ...(work.source.identity ?? { kind: 'source' }) };
  const identity = work.sink.identity ?? (work.sink.commit && { kind: 'sink' });
  return identity && { name, uid, declared, ...identity };
}

function describe({ name, uid, kind, detail }: OperatorLabel): string {
  return `"${name}" (${[kind, detail].filter(Boolean).join(' ')}${uid === undefined ? '' : `, uid ${show(uid)}`})`;
}

function isAlike(a: OperatorLabel, b: OperatorLabel): boolean {
  return a.kind === b.kind && a.detail === b.detail;
}

/**
 * Places follow the paths to the sinks, so moving a sink or an input of a union moves them too. They tell which
 * is which only if they pair the operators as the order of declaration does.
 */
function pairAlike(states: readonly OperatorLabel[], takers: readonly OperatorLabel[]): boolean {
  const ranks = (labels: readonly OperatorLabel[]): string =>
    labels.map(({ declared }) => labels.filter((other) => other.declared < declared).length).join();
  return ranks(states) === ranks(takers);
}

function matters(state: StoredState): boolean {
  return state.holdsRecords || state.keyedLines.length > 0;
}

/**
 * Gives each node the state that it stored: by its `uid`, or else by its kind and its place among those alike.
 * State that nobody takes is an error, unless it may be dropped.
 */
export function matchState(
  nodes: readonly PlanNode[],
  stored: readonly StoredState[],
  options: { readonly directory: string; readonly allowNonRestoredState: boolean },
): Map<PlanNode, StoredState> {
  const matches = new Map<PlanNode, StoredState>();
  const unclaimed = new Set(stored);
  const lacking = new Map<PlanNode, OperatorLabel>();
  for (const node of nodes) {
    const label = labelOf(node);
    if (label) lacking.set(node, label);
  }

  function claim(node: PlanNode, state: StoredState | undefined): void {
    if (!state) return;
    matches.set(node, state);
    unclaimed.delete(state);
    lacking.delete(node);
  }

  for (const [node, { uid, kind }] of lacking) {
    if (uid !== undefined)
      claim(
        node,
        stored.find((state) => state.uid === uid && state.kind === kind),
      );
  }
  // A node that has gained a uid since counts among the others: it may be the old one, or a new one.
  for (const label of lacking.values()) {
    const states = [...unclaimed].filter((state) => state.uid === undefined && isAlike(state, label));
    const takers = [...lacking].filter(([, other]) => isAlike(other, label));
    // With one more or one fewer, nothing tells which is which.
    if (
      pairAlike(
        states,
        takers.map(([, other]) => other),
      )
    )
      takers.forEach(([node], index) => claim(node, states[index]));
  }

  const lost = [...unclaimed].filter(matters);
  if (lost.length === 0) return matches;
  const news =
    lacking.size > 0 ? ` New or changed in this job: ${[...lacking.values()].map(describe).join(', ')}.` : '';
  const message = `The checkpoint in ${options.directory} has state of ${lost.map(describe).join(', ')}, which matches no single operator of this job.${news}`;
  if (options.allowNonRestoredState) {
    emitWarning(new HeadwaterWarning('STATE_DROPPED', `${message} That state is dropped.`));
    return matches;
  }
  throw new HeadwaterError(
    'CHECKPOINT_MISMATCH',
    `${message} Undo the change; or run the old job once with a uid() on the operator, and keep that uid; or pass allowNonRestoredState: true to drop that state.`,
  );
}
