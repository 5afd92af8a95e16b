import { Configuration } from '../configuration.js';
import { HeadwaterError, show } from '../errors.js';
import { check, integerRule, type Rule, SOME_TEXT } from '../options.js';
import { type Inspector, KEY_GROUPS, type Plan, type PlanEdge, type PlanNode, type Work } from './plan.js';

export const A_PARALLELISM: Rule = integerRule(1, KEY_GROUPS);

export interface TransformationInput {
  readonly from: Transformation;
  /** Present when records with the same key must meet in one subtask. */
  readonly key?: ((record: never) => unknown) | undefined;
  readonly createInspector?: (() => Inspector) | undefined;
}

/** How many subtasks a step has: the environment's number, or one, unless set; or one whatever is set. */
export type Spread = 'environment' | 'one by default' | 'one';

/** A step of a job while it is being declared. `buildPlan` freezes it into a node. */
export class Transformation {
  readonly parameters: Configuration = new Configuration();
  uid: string | undefined;
  parallelism: number | undefined;

  constructor(
    public name: string,
    readonly work: Work,
    readonly inputs: readonly TransformationInput[],
    readonly spread: Spread = 'environment',
  ) {}

  setName(name: string): void {
    check('The name of an operator', name, SOME_TEXT);
    this.name = name;
  }

  setUid(uid: string): void {
    check('The uid of an operator', uid, SOME_TEXT);
    this.uid = uid;
  }

  setParallelism(parallelism: number): void {
    check('The parallelism', parallelism, A_PARALLELISM);
    if (this.spread === 'one' && parallelism > 1) {
      throw new HeadwaterError(
        'INVALID_JOB',
        `"${this.name}" has to see all its records in one place, so its parallelism cannot be ${parallelism}. ` +
          'Set the parallelism of another operator instead.',
      );
    }
    this.parallelism = parallelism;
  }
}

/** Freezes the steps that lead to the given sinks. */
export function buildPlan(name: string, sinks: readonly Transformation[], defaultParallelism: number): Plan {
  const nodes = new Map<Transformation, PlanNode>();
  const ids = new Set<string>();

  function freeze(step: Transformation): PlanNode {
    const known = nodes.get(step);
    if (known) return known;
    const parallelism = step.parallelism ?? (step.spread === 'environment' ? defaultParallelism : 1);
    const inputs = step.inputs.map((input) => freezeEdge(freeze(input.from), input, parallelism));
    const id = step.uid ?? `#${nodes.size}`;
    if (ids.has(id)) {
      throw new HeadwaterError('INVALID_JOB', `Two operators have the uid ${show(id)}. Give each its own.`);
    }
    ids.add(id);
    const node: PlanNode = Object.freeze({
      id,
      name: step.name,
      parallelism,
      parameters: new Configuration().addAll(step.parameters),
      work: Object.freeze(step.work),
      inputs: Object.freeze(inputs),
    });
    nodes.set(step, node);
    return node;
  }

  sinks.forEach(freeze);
  return Object.freeze({ name, nodes: Object.freeze([...nodes.values()]) });
}

function freezeEdge(from: PlanNode, input: TransformationInput, parallelism: number): PlanEdge {
  const { key, createInspector } = input;
  const exchange: PlanEdge['exchange'] = key
    ? { kind: 'hash', key }
    : { kind: from.parallelism === parallelism ? 'forward' : 'rebalance' };
  return Object.freeze({ from, exchange: Object.freeze(exchange), createInspector });
}
